// A function that is called once, with 7.
package main

//go:noinline
func work(n int) int { println(n); return n + 1 }

func main() { work(7) }
