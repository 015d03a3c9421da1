// Runs Quamina as peers.ts describes. A line of filters holds one or more patterns, parted by tabs.
package main

import (
	"bytes"
	"fmt"
	"os"
	"runtime"
	"runtime/debug"
	"strconv"
	"strings"
	"syscall"

	"quamina.net/go/quamina"
)

func must[Value any](value Value, err error) Value {
	check(err)
	return value
}

func check(err error) {
	if err != nil {
		panic(err)
	}
}

func cpuSeconds() float64 {
	var usage syscall.Rusage
	check(syscall.Getrusage(syscall.RUSAGE_SELF, &usage))
	return float64(usage.Utime.Nano()+usage.Stime.Nano()) / 1e9
}

func seconds(argument int) float64 {
	return must(strconv.ParseFloat(os.Args[argument], 64))
}

func rate(matcher *quamina.Quamina, events [][]byte, duration float64) float64 {
	start, done := cpuSeconds(), 0
	for cpuSeconds()-start < duration {
		for end := done + 16; done < end; done++ {
			must(matcher.MatchesForEvent(events[done%len(events)]))
		}
	}
	return float64(done) / (cpuSeconds() - start)
}

func main() {
	runtime.GOMAXPROCS(1)
	debug.SetGCPercent(300)
	debug.SetMemoryLimit(6 << 30)
	matcher := must(quamina.New())

	filters := strings.Split(string(must(os.ReadFile("filters"))), "\n")
	start, loaded := cpuSeconds(), 0
	for ; loaded < len(filters) && cpuSeconds()-start < seconds(1); loaded++ {
		for _, pattern := range strings.Split(filters[loaded], "\t") {
			check(matcher.AddPattern(loaded, pattern))
		}
	}
	fmt.Println(loaded, cpuSeconds()-start)

	events := bytes.Split(must(os.ReadFile("events")), []byte("\n"))
	runtime.GC()
	warm := cpuSeconds() + seconds(2)
	for index := 0; index < len(events) && cpuSeconds() < warm; index++ {
		fmt.Println(must(matcher.MatchesForEvent(events[index])))
	}
	rate(matcher, events, warm-cpuSeconds())
	fmt.Println(rate(matcher, events, seconds(3)))
}
