package daemon

import (
	"context"
	"encoding/json"
	"fmt"
	"io"
	"net/http"
	"net/netip"
	"time"

	"github.com/spillway-dns/spillway/resolver"
)

const maxResponse = 32 << 20

// adminClient goes straight to a pod: never through a proxy, and never where a redirect points.
var adminClient = &http.Client{
	Transport:     &http.Transport{DisableKeepAlives: true},
	CheckRedirect: func(*http.Request, []*http.Request) error { return http.ErrUseLastResponse },
	Timeout:       5 * time.Second,
}

// FetchStats reads a daemon's statistics from its admin port.
func FetchStats(ctx context.Context, admin netip.AddrPort, withNames bool) (resolver.Stats, error) {
	url := "http://" + admin.String() + "/stats"
	if withNames {
		url += "?names"
	}
	stats, err := fetch[resolver.Stats](ctx, url, "")
	if err == nil && stats.Version != resolver.StatsVersion {
		err = fmt.Errorf("%s has version %d, and only version %d can be read", url, stats.Version, resolver.StatsVersion)
	}
	return stats, err
}

// FetchQuestions reads a daemon's popular questions.
func FetchQuestions(ctx context.Context, admin netip.AddrPort, token string) ([]resolver.Question, error) {
	return fetch[[]resolver.Question](ctx, "http://"+admin.String()+"/questions", token)
}

func fetch[T any](ctx context.Context, url, token string) (value T, err error) {
	request, err := http.NewRequestWithContext(ctx, http.MethodGet, url, nil)
	if err != nil {
		return value, err
	}
	if token != "" {
		request.Header.Set("Authorization", "Bearer "+token)
	}
	response, err := adminClient.Do(request)
	if err != nil {
		return value, err
	}
	defer func() { _ = response.Body.Close() }()
	if response.StatusCode != http.StatusOK {
		return value, fmt.Errorf("%s answered with status %d", url, response.StatusCode)
	}
	body := io.LimitReader(response.Body, maxResponse)
	if err := json.NewDecoder(body).Decode(&value); err != nil {
		return value, fmt.Errorf("read %s: %w", url, err)
	}
	return value, nil
}
