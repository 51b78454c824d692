package driver

import (
	"errors"
	"fmt"
	"net"
	"syscall"

	"github.com/pagergw/pagergw/internal/advice"
)

// Where "pagergw simulate" listens, unless it is told otherwise.
const (
	SimulatorTAP  = "127.0.0.1:4450"
	SimulatorSNPP = "127.0.0.1:4451"
)

// explainFailedCall says what to do about a call that could not be opened.
// The starter files lead to the simulator, so the first failure that most people see is that it is not running.
func explainFailedCall(err error) error {
	failure, isOfNetwork := errors.AsType[*net.OpError](err)
	isRefused := isOfNetwork && failure.Addr != nil && errors.Is(err, syscall.ECONNREFUSED)
	if isRefused && (failure.Addr.String() == SimulatorTAP || failure.Addr.String() == SimulatorSNPP) {
		return fmt.Errorf(`%w; start "pagergw simulate", or put your own carrier in carriers.csv`, advice.Reword(err))
	}
	return advice.Explain(err)
}
