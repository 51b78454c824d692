package door

import (
	"sync"
	"time"
)

const (
	// noisyAfter is more bytes than plugging a cable in makes, and fewer than a message at the wrong speed does.
	noisyAfter = 16
	// trailerTime is how long after a message any noise is taken for its trailer, such as a row of graphics.
	trailerTime = 5 * time.Second
)

// A NoiseGauge tells whether an input has been sending only noise. A nil gauge takes no notes.
type NoiseGauge struct {
	mu      sync.Mutex
	reading NoiseReading
	// unexplained is the noise since the last message or reset.
	unexplained int
}

// A NoiseReading is what a gauge has seen.
type NoiseReading struct {
	// Total counts every byte of noise. IsNoisy is set if many have come since the last message.
	Total   int
	IsNoisy bool

	LastNoise, LastMessage time.Time
}

// NoteNoise counts bytes that a door could not read.
func (g *NoiseGauge) NoteNoise(size int) {
	if g == nil {
		return
	}
	g.mu.Lock()
	defer g.mu.Unlock()
	g.reading.Total += size
	if time.Since(g.reading.LastMessage) > trailerTime {
		g.unexplained += size
		g.reading.LastNoise = time.Now()
	}
}

// NoteMessage records that the door has understood something, which shows that the link is set up rightly.
func (g *NoiseGauge) NoteMessage() {
	if g == nil {
		return
	}
	g.mu.Lock()
	defer g.mu.Unlock()
	g.unexplained, g.reading.LastMessage = 0, time.Now()
}

// Reset gives a new link a fresh start.
func (g *NoiseGauge) Reset() {
	g.mu.Lock()
	defer g.mu.Unlock()
	g.unexplained = 0
}

// Reading returns what the gauge has seen.
func (g *NoiseGauge) Reading() NoiseReading {
	g.mu.Lock()
	defer g.mu.Unlock()
	reading := g.reading
	reading.IsNoisy = g.unexplained >= noisyAfter
	return reading
}
