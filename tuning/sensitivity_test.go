package tuning

import (
	"math"
	"reflect"
	"strings"
	"testing"
	"time"
)

func sensitivityPaper(method SensitivityMethod) SensitivityStudy {
	return SensitivityStudy{
		Method:      method,
		Resolvers:   100000,
		Load:        55.37,
		MeasuredTTL: 1800 * time.Second,
		TTL:         time.Hour,
		Spread:      0.1,
		Seed:        1,
	}
}

func TestSensitivityAtThePapersSetting(t *testing.T) {
	results := map[SensitivityMethod]SensitivityResult{}
	for _, method := range []SensitivityMethod{SensitivityEET, SensitivityFAST, SensitivitySobol} {
		var err error
		if results[method], err = sensitivityPaper(method).Analyze(); err != nil {
			t.Fatal(err)
		}
	}
	eet := results[SensitivityEET]
	fast := results[SensitivityFAST]
	sobol := results[SensitivitySobol]
	for _, c := range []struct {
		name              string
		got, want, within float64
	}{
		{"the prediction", fast.QPS, 27.731, 0.001},
		{"FAST for N, as published", fast.Resolvers.First.Value, 0.4902, 0.02},
		{"FAST for B, as published", fast.Load.First.Value, 0.4935, 0.02},
		{"FAST for N, exactly", fast.Resolvers.First.Value, 0.4975, 0.001},
		{"FAST for B, exactly", fast.Load.First.Value, 0.5008, 0.001},
		{"the main effect of N", sobol.Resolvers.First.Value, 0.4975, 0.02},
		{"the main effect of B", sobol.Load.First.Value, 0.5008, 0.02},
		{"the total effect of N", sobol.Resolvers.Total.Value, 1 - 0.5008, 0.02},
		{"the total effect of B", sobol.Load.Total.Value, 1 - 0.4975, 0.02},
		{
			"the mean effect of N, by the derivative",
			eet.Resolvers.Mean.Value,
			0.2 * 27.731 * 27.731 * 1800 / 100000,
			0.02,
		},
		{"the mean effect of B, by the derivative", eet.Load.Mean.Value, 0.2 * 27.731 * 27.731 / 55.37, 0.02},
	} {
		if !(math.Abs(c.got-c.want) <= c.within) {
			t.Errorf("%s is %.4f, want %.4f ± %v", c.name, c.got, c.want, c.within)
		}
	}
}

func TestSensitivityFollowsItsSeed(t *testing.T) {
	study := sensitivityPaper(SensitivitySobol)
	first, _ := study.Analyze()
	again, _ := study.Analyze()
	study.Seed++
	other, _ := study.Analyze()
	if !reflect.DeepEqual(first, again) || reflect.DeepEqual(first, other) {
		t.Errorf("got %v, then %v, and with another seed %v", first.Load.First, again.Load.First, other.Load.First)
	}
}

func TestSensitivityAtTheMeasuredTTLIsAllInTheLoad(t *testing.T) {
	study := sensitivityPaper(SensitivityFAST)
	study.TTL = study.MeasuredTTL
	r, err := study.Analyze()
	if err != nil || r.Resolvers.First.Value > 0.001 || r.Load.First.Value < 0.999 {
		t.Errorf("got %v and %v, %v", r.Resolvers.First, r.Load.First, err)
	}
}

func TestSensitivityExplainsWhatItRefuses(t *testing.T) {
	for want, change := range map[string]func(*SensitivityStudy){
		"is not a method":              func(s *SensitivityStudy) { s.Method = "" },
		"number of resolvers":          func(s *SensitivityStudy) { s.Resolvers = math.NaN() },
		"the load must be":             func(s *SensitivityStudy) { s.Load = math.Inf(1) },
		"cannot be negative":           func(s *SensitivityStudy) { s.TTL = -1 },
		"the spread must be":           func(s *SensitivityStudy) { s.Spread = 1 },
		"fewer than 55.56 times":       func(s *SensitivityStudy) { s.Load = 56 },
		"or a spread of at most 8.7%":  func(s *SensitivityStudy) { s.TTL = 300 * time.Second },
		"could: choose a longer TTL\n": func(s *SensitivityStudy) { s.TTL = 0 },
	} {
		study := sensitivityPaper(SensitivityFAST)
		change(&study)
		if _, err := study.Analyze(); err == nil || !strings.Contains(err.Error()+"\n", want) {
			t.Errorf("got %v, want %q", err, want)
		}
	}
}
