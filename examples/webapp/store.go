package main

import (
	"context"
	"crypto/rand"
	"crypto/sha256"
	"database/sql"
	"errors"
	"fmt"
	"os"
	"time"

	_ "modernc.org/sqlite" // the driver

	"github.com/saltmill/saltmill/login"
)

const schema = `
PRAGMA busy_timeout = 5000;
CREATE TABLE IF NOT EXISTS users (
	name     TEXT PRIMARY KEY COLLATE NOCASE,
	password TEXT NOT NULL
);
CREATE TABLE IF NOT EXISTS sessions (
	token_hash BLOB PRIMARY KEY,
	name       TEXT NOT NULL,
	access     TEXT NOT NULL,
	expires    INTEGER NOT NULL
);`

const compareAndSwap = `UPDATE users SET password = ? WHERE name = ? AND password = ?`

// A store keeps users and their sessions in SQLite. It is a [login.Store].
type store struct{ db *sql.DB }

func openStore(ctx context.Context, path string) (*store, error) {
	// SQLite would make the file readable by everyone.
	file, err := os.OpenFile(path, os.O_CREATE|os.O_RDWR, 0o600)
	if err != nil {
		return nil, err
	}
	file.Close()
	db, err := sql.Open("sqlite", path)
	if err != nil {
		return nil, err
	}
	db.SetMaxOpenConns(1) // SQLite has one writer at a time
	_, err = db.ExecContext(ctx, schema)
	for _, user := range demoUsers {
		if err == nil {
			_, err = db.ExecContext(ctx, `INSERT OR IGNORE INTO users VALUES (?, ?)`, user.name, user.encoded)
		}
	}
	if err != nil {
		db.Close()
		return nil, fmt.Errorf("%s: %w", path, err)
	}
	return &store{db}, nil
}

func (s *store) FindUser(ctx context.Context, name string) (user login.User, err error) {
	err = s.db.QueryRowContext(ctx, `SELECT name, password FROM users WHERE name = ?`, name).Scan(&user.Name, &user.Encoded)
	if errors.Is(err, sql.ErrNoRows) {
		err = login.ErrUnknownUser
	}
	return user, err
}

func (s *store) SwapPassword(ctx context.Context, name, old, next string) (bool, error) {
	return oneRow(s.db.ExecContext(ctx, compareAndSwap, next, name, old))
}

// changePassword is like SwapPassword, and ends the user's sessions in the same
// step: whoever else knew the old password is shut out.
func (s *store) changePassword(ctx context.Context, name, old, next string) (bool, error) {
	tx, err := s.db.BeginTx(ctx, nil)
	if err != nil {
		return false, err
	}
	defer func() { _ = tx.Rollback() }()
	if swapped, err := oneRow(tx.ExecContext(ctx, compareAndSwap, next, name, old)); !swapped {
		return false, err
	}
	if _, err := tx.ExecContext(ctx, `DELETE FROM sessions WHERE name = ?`, name); err != nil {
		return false, err
	}
	err = tx.Commit()
	return err == nil, err
}

var (
	errStale     = errors.New("the password was changed meanwhile")
	errNoSession = errors.New("no such session")
)

// addSession returns the token of a new session. It fails with errStale if the
// user's stored value is no longer the one that was verified.
func (s *store) addSession(ctx context.Context, sn session, lifetime time.Duration) (string, error) {
	now := time.Now()
	if _, err := s.db.ExecContext(ctx, `DELETE FROM sessions WHERE expires <= ?`, now.Unix()); err != nil {
		return "", err
	}
	token := rand.Text()
	added, err := oneRow(s.db.ExecContext(ctx,
		`INSERT INTO sessions SELECT ?, name, ?, ? FROM users WHERE name = ? AND password = ?`,
		tokenHash(token), sn.access, now.Add(lifetime).Unix(), sn.user.Name, sn.user.Encoded))
	if err == nil && !added {
		err = errStale
	}
	return token, err
}

func (s *store) findSession(ctx context.Context, token string) (sn session, err error) {
	err = s.db.QueryRowContext(ctx,
		`SELECT name, password, access FROM sessions JOIN users USING (name) WHERE token_hash = ? AND expires > ?`,
		tokenHash(token), time.Now().Unix()).Scan(&sn.user.Name, &sn.user.Encoded, &sn.access)
	if errors.Is(err, sql.ErrNoRows) {
		err = errNoSession
	}
	return sn, err
}

func (s *store) deleteSession(ctx context.Context, token string) error {
	_, err := s.db.ExecContext(ctx, `DELETE FROM sessions WHERE token_hash = ?`, tokenHash(token))
	return err
}

// tokenHash is what is stored, so that a copy of the database logs nobody in.
func tokenHash(token string) []byte {
	sum := sha256.Sum256([]byte(token))
	return sum[:]
}

func oneRow(result sql.Result, err error) (bool, error) {
	if err != nil {
		return false, err
	}
	rows, err := result.RowsAffected()
	return err == nil && rows == 1, err
}
