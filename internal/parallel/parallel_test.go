package parallel

import (
	"context"
	"errors"
	"runtime"
	"slices"
	"sync"
	"sync/atomic"
	"testing"
	"testing/synctest"
)

func TestEachIterationRunsOnce(t *testing.T) {
	defer runtime.GOMAXPROCS(runtime.GOMAXPROCS(0))
	for _, procs := range []int{1, 2, 7} {
		runtime.GOMAXPROCS(procs)
		for _, n := range []int{0, 1, 3, 500} {
			calls, busy := make([]int, n), make([]atomic.Bool, Workers(n))
			err := For(t.Context(), n, func(worker, i int) error {
				if busy[worker].Swap(true) {
					t.Errorf("two calls at once on worker %d", worker)
				}
				runtime.Gosched()
				calls[i]++
				busy[worker].Store(false)
				return nil
			})
			if err != nil || !slices.Equal(calls, slices.Repeat([]int{1}, n)) {
				t.Errorf("%d cores, n = %d: calls %v, error %v", procs, n, calls, err)
			}
		}
	}
}

// Under synctest, a loop that ran its calls in turn would fail as a deadlock,
// and so would one that left a goroutine waiting.
func TestWorkersRunAtOnce(t *testing.T) {
	synctest.Test(t, func(t *testing.T) {
		var arrived sync.WaitGroup
		arrived.Add(4)
		if err := ForWorkers(t.Context(), 4, 4, func(_, _ int) error {
			arrived.Done()
			arrived.Wait()
			return nil
		}); err != nil {
			t.Error(err)
		}
	})
}

func TestLowestFailureWins(t *testing.T) {
	synctest.Test(t, func(t *testing.T) {
		low, high := errors.New("low"), errors.New("high")
		var calls atomic.Int32
		err := ForWorkers(t.Context(), 2, 100, func(_, i int) error {
			calls.Add(1)
			switch i {
			case 0:
				synctest.Wait() // Until the other worker has failed and gone.
				return low
			case 5:
				return high
			}
			return nil
		})
		if err != low || calls.Load() != 6 {
			t.Errorf("error %v after %d calls, want low after 6", err, calls.Load())
		}
	})
}

func TestFailureStopsOtherWorkers(t *testing.T) {
	synctest.Test(t, func(t *testing.T) {
		failure := errors.New("failure")
		var calls atomic.Int32
		err := ForWorkers(t.Context(), 2, 100, func(_, i int) error {
			calls.Add(1)
			if i == 0 {
				synctest.Wait()
				return nil
			}
			return failure
		})
		if err != failure || calls.Load() != 2 {
			t.Errorf("error %v after %d calls, want failure after 2", err, calls.Load())
		}
	})
}

func TestCancel(t *testing.T) {
	ctx, cancel := context.WithCancel(t.Context())
	defer cancel()
	calls := 0
	count := func(_, i int) error {
		if calls++; i == 9 {
			cancel()
		}
		return nil
	}
	if err := ForWorkers(ctx, 1, 100, count); !errors.Is(err, context.Canceled) || calls != 10 {
		t.Errorf("error %v after %d calls, want cancellation after 10", err, calls)
	}
	if err := For(ctx, 100, count); !errors.Is(err, context.Canceled) || calls != 10 {
		t.Errorf("already cancelled: error %v after %d more calls", err, calls-10)
	}
}

func TestBlocks(t *testing.T) {
	for n, want := range map[int][][2]int{
		0: {}, 3: {{0, 3}}, 8: {{0, 4}, {4, 8}}, 9: {{0, 4}, {4, 8}, {8, 9}},
	} {
		got := make([][2]int, len(want))
		err := Blocks(t.Context(), n, 4, func(_, lo, hi int) error {
			got[lo/4] = [2]int{lo, hi}
			return nil
		})
		if err != nil || !slices.Equal(got, want) {
			t.Errorf("n = %d: runs %v, error %v, want %v", n, got, err, want)
		}
	}
}
