package sqltable

import (
	"context"
	"database/sql"
	"errors"
	"fmt"
	"net"
	"net/url"
	"strconv"
	"time"

	"github.com/jackc/pgx/v5"
	"github.com/jackc/pgx/v5/pgconn"
	"github.com/jackc/pgx/v5/stdlib"
)

type postgres struct{ standard }

func openPostgres(u *url.URL, password string) (*Database, error) {
	u.Scheme = "postgres"
	cfg, err := pgx.ParseConfig(u.String())
	if err != nil {
		return nil, err
	}
	if password != "" {
		cfg.Password = password
	}
	if cfg.ConnectTimeout == 0 {
		cfg.ConnectTimeout = connectSeconds * time.Second
	}
	cfg.RuntimeParams["client_encoding"] = "UTF8"
	if cfg.RuntimeParams["application_name"] == "" {
		cfg.RuntimeParams["application_name"] = "saltmill migrate"
	}
	return &Database{
		db: stdlib.OpenDB(*cfg), dialect: postgres{},
		identity: "postgres://" + net.JoinHostPort(cfg.Host, strconv.Itoa(int(cfg.Port))) + "/" + cfg.Database,
	}, nil
}

func (postgres) tables(ctx context.Context, db *sql.DB) ([]tableName, error) {
	return collect(ctx, db, tableFields, `
		SELECT n.nspname, c.relname, pg_table_is_visible(c.oid)
		FROM pg_class c JOIN pg_namespace n ON n.oid = c.relnamespace
		WHERE c.relkind IN ('r', 'p', 'v', 'f') AND NOT c.relispartition
		  AND n.nspname NOT IN ('pg_catalog', 'information_schema')
		ORDER BY 1, 2`)
}

func (p postgres) columns(ctx context.Context, db *sql.DB, t tableName) ([]column, error) {
	// information_schema sees through a domain to its type and width.
	columns, err := collect(ctx, db, columnFields, `
		SELECT c.column_name, c.udt_name, coalesce(c.character_maximum_length, 0), c.is_nullable = 'NO',
		  coalesce((SELECT array_position(k.conkey, c.ordinal_position::smallint) FROM pg_constraint k
		            WHERE k.conrelid = $3::text::regclass AND k.contype = 'p'), 0)
		FROM information_schema.columns c WHERE c.table_schema = $1 AND c.table_name = $2
		ORDER BY c.ordinal_position`, t.schema, t.name, p.quote(t.schema)+"."+p.quote(t.name))
	for i := range columns {
		switch c := &columns[i]; c.typeName {
		case "text", "varchar", "citext", "bpchar":
			c.kind, c.width.Pads = kindText, c.typeName == "bpchar"
		case "bytea":
			c.kind = kindBinary
		}
	}
	return columns, err
}

// readKey leaves it to the server to print a key of any type, and to parse it.
func (postgres) readKey(q *query, c column) string {
	if c.kind == kindBinary {
		return q.column(c)
	}
	return q.column(c) + "::text"
}

func (p postgres) holds(q *query, c column, value string) string {
	if c.kind == kindBinary {
		return q.column(c) + " = " + p.assign(q, c, value)
	}
	// Unlike a cast to text, concat keeps the padding of a CHAR.
	return "concat(" + q.column(c) + `) COLLATE "C" = ` + q.bind(value)
}

func (postgres) bind(q *query, value any) string {
	q.args = append(q.args, value)
	return "$" + strconv.Itoa(len(q.args))
}

func (postgres) begin(ctx context.Context, db *sql.DB) (*sql.Tx, error) {
	tx, err := db.BeginTx(ctx, nil)
	if err != nil {
		return nil, err
	}
	// Below the default deadlock_timeout, so that in a deadlock it is this
	// transaction that gives way, not the application's.
	if _, err := tx.ExecContext(ctx, "SET LOCAL lock_timeout = '500ms'"); err != nil {
		_ = tx.Rollback()
		return nil, err
	}
	return tx, nil
}

func (postgres) sqlState(err error) (string, bool) {
	const serialisation, deadlock, lockTimeout = "40001", "40P01", "55P03"
	if e, ok := errors.AsType[*pgconn.PgError](err); ok {
		return e.Code, e.Code == serialisation || e.Code == deadlock || e.Code == lockTimeout
	}
	return "", false
}

func (p postgres) widen(q *query, c column, n int) string {
	return fmt.Sprintf("ALTER TABLE %s ALTER COLUMN %s TYPE varchar(%d);", q.table, p.quote(c.name), n)
}
