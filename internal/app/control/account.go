package control

import (
	"cmp"
	"fmt"
	"os"
	"os/user"

	"github.com/pagergw/pagergw/internal/access"
)

// account returns whose command this is. Under sudo that is whoever ran sudo, which the socket's credentials would not tell.
// It is taken on trust: whoever can run a command can also write to the queue.
func account() string {
	name := fmt.Sprint("uid ", os.Getuid())
	current, err := user.Current()
	if err == nil {
		name = current.Username
	}
	return cmp.Or(os.Getenv("SUDO_USER"), name)
}

// Operator names whoever runs this command, for the record.
func Operator() string { return access.CommandLine(account()) }
