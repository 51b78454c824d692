package gateway

import (
	"context"
	"fmt"
	"log/slog"
	"time"

	"github.com/coreos/go-systemd/v22/daemon"
)

// This file tells systemd how the gateway is doing, as sd_notify(3) describes. Without systemd, it does nothing.

const (
	// startExtension is how much longer each request for more time asks for. They come often enough that one may be late.
	startExtension, extensionInterval = time.Minute, 10 * time.Second
	// feedsPerTimeout leaves room for a check that takes as long again, and for one that fails.
	feedsPerTimeout = 4
)

// A serviceManager is the service manager that started this process, if one did.
type serviceManager struct{ log *slog.Logger }

func (m serviceManager) notify(state string) {
	_, err := daemon.SdNotify(false, state)
	if err != nil {
		m.log.Warn("cannot notify systemd", "error", err)
	}
}

// ready says that the gateway takes pages, after a start or a reload.
func (m serviceManager) ready() { m.notify(daemon.SdNotifyReady) }

// reloading says that a reload has begun. [serviceManager.ready] must follow, even if the reload fails.
func (m serviceManager) reloading() { m.notify(daemon.SdNotifyReloading) }

// stopping says that the gateway is shutting down.
func (m serviceManager) stopping() { m.notify(daemon.SdNotifyStopping) }

// extendStart keeps the start from timing out until done is called. A migration that was killed would only begin again.
func (m serviceManager) extendStart() (done func()) {
	ctx, cancel := context.WithCancel(context.Background())
	extend := func() { m.notify(fmt.Sprint("EXTEND_TIMEOUT_USEC=", startExtension.Microseconds())) }
	extend()
	go every(ctx, extensionInterval, extend)
	return cancel
}

// feedWatchdog feeds the watchdog whenever isAlive says so in time, until ctx ends. It returns at once if the unit has none.
func (m serviceManager) feedWatchdog(ctx context.Context, isAlive func(context.Context) bool) {
	timeout, err := daemon.SdWatchdogEnabled(false)
	if err != nil {
		m.log.Warn("cannot feed systemd's watchdog", "error", err)
	}
	interval := timeout / feedsPerTimeout
	if interval == 0 {
		return
	}
	every(ctx, interval, func() {
		check, cancel := context.WithTimeout(ctx, interval)
		defer cancel()
		switch {
		case isAlive(check):
			m.notify(daemon.SdNotifyWatchdog)
		case ctx.Err() == nil:
			m.log.Error("the queue is stuck; systemd will restart the gateway if that lasts", "watchdog", timeout)
		}
	})
}
