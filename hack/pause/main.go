// Pause holds a pod's namespaces open in the test cluster, which has no registry to pull the usual one from.
// It must do nothing but wait for a signal.
package main

import (
	"os"
	"os/signal"
	"syscall"
)

func main() {
	stop := make(chan os.Signal, 1)
	signal.Notify(stop, os.Interrupt, syscall.SIGTERM)
	<-stop
}
