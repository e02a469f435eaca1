// Writes to standard output from a known chain of calls, which is deeper than a copy of the stack.
package main

import (
	"runtime"
	"syscall"
)

// Only the first thread is sampled.
func init() { runtime.LockOSThread() }

//go:noinline
func deep(levels int) byte {
	var room [1000]byte
	room[levels] = 1
	if levels > 1 {
		deep(levels - 1)
	} else {
		syscall.Write(1, nil)
	}
	return room[levels/2]
}

func main() { deep(40) }
