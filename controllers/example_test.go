package controllers_test

import (
	"context"
	"fmt"
	"log"
	"time"

	"sigs.k8s.io/controller-runtime/pkg/config"
	"sigs.k8s.io/controller-runtime/pkg/manager"

	"github.com/spillway-dns/spillway/controllers"
)

// A program of your own can run the controllers. This one serves one namespace, and stops once it has started.
func ExampleNewManager() {
	var settings manager.Options
	settings.Metrics.BindAddress = "0"
	settings.Controller = config.Controller{SkipNameValidation: new(true)} // only if the process has another manager

	// APIServer is a *rest.Config, such as controller-runtime's GetConfig returns.
	m, err := controllers.NewManager(controllers.APIServer, settings, controllers.Options{
		Image:       "registry.example/spillway:v1",
		Namespaces:  []string{"dns"},
		MaxQPS:      10_000,
		MaxWorkers:  4,
		MaxDuration: 10 * time.Minute,
	})
	if err != nil {
		log.Fatal(err)
	}
	ctx, stop := context.WithCancel(context.Background())
	defer stop()
	go func() {
		if m.GetCache().WaitForCacheSync(ctx) {
			fmt.Println("the controllers have started")
		}
		stop()
	}()
	if err := m.Start(ctx); err != nil {
		fmt.Println(err)
	}
	// Output: the controllers have started
}
