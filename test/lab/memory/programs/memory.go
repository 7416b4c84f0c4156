// Usage: memory steady MIB, or spike MIB.
package main

import (
	"bytes"
	"math/rand"
	"os"
	"runtime"
	"runtime/debug"
	"strconv"
	"time"
)

func take(mib int) []byte { return bytes.Repeat([]byte{1}, mib<<20) }

func main() {
	mib, _ := strconv.Atoi(os.Args[2])
	if os.Args[1] == "steady" {
		kept := take(mib)
		for {
			// Garbage, which takes the heap to twice what is live between collections.
			runtime.KeepAlive(take(1))
			runtime.KeepAlive(kept)
			time.Sleep(100 * time.Millisecond)
		}
	}
	for {
		time.Sleep(time.Duration(8000+rand.Intn(8000)) * time.Millisecond)
		report := take(mib)
		time.Sleep(200 * time.Millisecond)
		runtime.KeepAlive(report)
		debug.FreeOSMemory()
	}
}
