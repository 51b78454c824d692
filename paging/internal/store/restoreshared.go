package store

import (
	"context"
	"errors"
	"fmt"

	"github.com/jackc/pgx/v5"
	"github.com/pagergw/pagergw/internal/ledger"
)

// RestoreShared ends the old work in a PostgreSQL queue that has been loaded from a dump. No gateway may be using it.
func RestoreShared(ctx context.Context, url string, request ledger.RestoreRequest) (ledger.Restore, error) {
	config, err := parseURL(url)
	if err != nil {
		return ledger.Restore{}, fmt.Errorf("the database: %w", err)
	}
	conn, err := pgx.ConnectConfig(ctx, config)
	if err != nil {
		return ledger.Restore{}, fmt.Errorf("the database: %w", err)
	}
	err = checkIdleQueue(ctx, conn)
	_ = conn.Close(ctx)
	if err != nil {
		return ledger.Restore{}, err
	}
	return takeUp(Options{URL: url}, nil, request)
}

// checkIdleQueue returns an error unless a database has a queue that no gateway is using. It comes before the store
// is opened, which would migrate the queue, or make tables that pg_restore then clashes with.
func checkIdleQueue(ctx context.Context, conn *pgx.Conn) error {
	var holdsQueue bool
	err := conn.QueryRow(ctx, `SELECT to_regclass('pagergw_format') IS NOT NULL`).Scan(&holdsQueue)
	if err != nil {
		return err
	}
	if !holdsQueue {
		return errors.New("the database holds no queue; load the dump with pg_restore first")
	}
	// A fresh dump has leases that are still good, but their gateways are not connected to this database.
	var name string
	err = conn.QueryRow(ctx, `SELECT coalesce(status::json->>'name', place) FROM gateways WHERE slot IS NOT NULL AND lease > `+serverTime+`
		AND EXISTS (SELECT 1 FROM pg_stat_activity WHERE datname = current_database() AND usename IS NOT NULL AND pid <> pg_backend_pid())`).Scan(&name)
	switch {
	case errors.Is(err, pgx.ErrNoRows):
		return nil
	case err != nil:
		return err
	}
	return fmt.Errorf("the gateway %s is using this queue; stop every gateway, wait %s, and run this again", name, leaseDuration)
}
