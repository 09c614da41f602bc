package sqltable

import (
	"net/url"
	"testing"

	driver "github.com/go-sql-driver/mysql"

	"github.com/saltmill/saltmill/internal/migrate/source/table"
	"github.com/saltmill/saltmill/internal/testkit/dbtest"
)

func TestAPastedURLGetsNoLessTLSThanItAsksFor(t *testing.T) {
	for query, want := range map[string]string{
		"serverTimezone=UTC": "preferred", "useSSL=false": "false", "useSSL=true&verifyServerCertificate=false": "skip-verify",
		"useSSL=true&verifyServerCertificate=true": "true", "useSSL=false&sslMode=VERIFY_IDENTITY": "true", "ssl-mode=REQUIRED": "skip-verify",
		"sslaccept=strict": "true", "tls=true": "true", "sslMode=odd": "", "ssl_ca=ca.pem": "", "trustCertificateKeyStoreUrl=file:a": "",
	} {
		parameters, _ := url.ParseQuery(query)
		cfg := &driver.Config{TLSConfig: "preferred"}
		if err := applyMySQLParameters(cfg, parameters); (err != nil) != (want == "") || err == nil && cfg.TLSConfig != want {
			t.Errorf("%s: got %q, %v", query, cfg.TLSConfig, err)
		}
	}
	for query, want := range map[string]string{
		"ssl=true": "sslmode=verify-full", "ssl": "sslmode=verify-full", "ssl=true&sslMode=require": "sslmode=require", "sslfactory=a": "sslfactory=a",
	} {
		if parameters, _ := url.ParseQuery(query); libpqParameters(parameters).Encode() != want {
			t.Errorf("%s: got %v", query, libpqParameters(parameters))
		}
	}
}

func TestWideningKeepsAPostgresColumnsCollation(t *testing.T) {
	db := dbtest.New(t, dbtest.Postgres)
	db.Do(`CREATE TABLE users (id int PRIMARY KEY, password varchar(9) COLLATE "POSIX")`)
	found, _ := read(t, db, table.Names{})
	db.Do(found.Widen(255))
	if got := db.Column("SELECT collation_name FROM information_schema.columns WHERE table_name = 'users' AND column_name = 'password'"); got[0] != "POSIX" {
		t.Errorf("the collation is %s", got)
	}
}
