package config

import (
	"errors"
	"fmt"
	"os"
	"strconv"
	"strings"

	"github.com/pagergw/pagergw/internal/advice"
	"github.com/pagergw/pagergw/internal/driver"
	"github.com/pagergw/pagergw/internal/setting"
	"github.com/pagergw/pagergw/paging/modem"
)

var modemName = setting.Matching(`[\w.-]+`, `a name of letters and digits, like "line1"`)

// readModem reads one [[modem]] table.
func (c *Config) readModem(s *section, dir string) {
	m := driver.Modem{Name: "modem" + strconv.Itoa(len(c.Modems)+1)}
	m.Plan = modem.DefaultDialPlan(c.Directory.CountryCode)
	m.Port.LockDir = c.LockDir
	m.ToneWait, m.ToneEnd = ",,@", "#"
	one(s, "name", &m.Name, modemName)
	one(s, "device", &m.Port.Device, pathWithin(dir))
	one(s, "init", &m.Init, setting.ModemCommand)
	one(s, "outside_line", &m.Plan.OutsideLine, dialString)
	one(s, "national_prefix", &m.Plan.NationalPrefix, dialString)
	one(s, "international_prefix", &m.Plan.InternationalPrefix, func(prefix string) (string, error) {
		if prefix == "" {
			return "", errors.New("must not be empty: a foreign number dialled raw could reach an emergency service")
		}
		return dialString(prefix)
	})
	one(s, "tone_wait", &m.ToneWait, dialString)
	one(s, "tone_end", &m.ToneEnd, dialString)

	if s.keys["device"] == nil {
		s.mistake("device", `is needed, like "/dev/ttyUSB0"`)
	}
	if m.Port.Device != "" {
		if _, err := os.Stat(m.Port.Device); err != nil {
			s.report.Warn(s.where("device"), fmt.Sprintf("modem %s is not plugged in: %v", m.Name, advice.Explain(err)))
		}
	}
	for _, other := range c.Modems {
		if strings.EqualFold(other.Name, m.Name) {
			s.nameIsTaken("a modem", m.Name)
		}
		if other.Port.Device == m.Port.Device && m.Port.Device != "" {
			s.mistake("device", fmt.Sprintf("modem %s already has it; give each modem its own device", other.Name))
		}
	}
	c.Modems = append(c.Modems, m)
}
