package gateway

import (
	"errors"
	"net"
	"os"
	"time"
)

// socketCheckInterval is the longest that the control socket stays missing.
const socketCheckInterval = time.Second

// keepControlSocket makes the control socket again whenever it has been deleted, moved or replaced, until the gateway stops.
// That happens along with data_dir, and "pagergw status" would then take a gateway that refuses every page for one that is stopped.
func (g *Gateway) keepControlSocket() {
	path := g.first.ControlSocket()
	ours, err := os.Lstat(path)
	if err != nil {
		return // there never was one, which listen has logged
	}
	every(g.running, socketCheckInterval, func() {
		found, err := os.Lstat(path)
		if err == nil && os.SameFile(found, ours) {
			return
		}
		l, made, err := g.remakeControlSocket()
		if err == nil {
			ours = made
			go func() { _ = g.console.Serve(l) }() // until the console is closed
		}
	})
}

// remakeControlSocket fails if another gateway is listening there.
func (g *Gateway) remakeControlSocket() (net.Listener, os.FileInfo, error) {
	if err := os.MkdirAll(g.first.DataDir, 0o700); err != nil {
		return nil, nil, err
	}
	l, err := listenPrivate(g.running, g.first.ControlSocket())
	if err != nil {
		return nil, nil, err
	}
	made, err := os.Lstat(g.first.ControlSocket())
	if err != nil {
		return nil, nil, errors.Join(err, l.Close())
	}
	return l, made, nil
}
