package migrate

import (
	"context"
	"errors"
	"io"
	"runtime"
	"sync"
	"time"

	"golang.org/x/sync/errgroup"

	"github.com/saltmill/saltmill/core"
	"github.com/saltmill/saltmill/host"
	"github.com/saltmill/saltmill/internal/migrate/source/table"
)

// A batch is also one transaction, and the most work that a kill can undo.
const (
	readBatchRows = 1024
	swapBatchRows = 256
	slowBatchRows = 64
)

var errInterrupted = errors.New("interrupted: nothing is lost, and the same command finishes the job")

// A pipeline reads batches, judges them on every core, and saves them in the
// order that they were read. Only a fixed number exist at once.
type pipeline struct {
	verb      string
	judge     *judge
	source    *input
	batchRows int

	// plan may set a row's new value and amend its finding, and reports whether
	// the row goes on to hash, of which up to hashers run at once.
	plan    func(row *table.Row, f *Finding, repaired string) (hash bool)
	hash    func(context.Context, *table.Row, *Finding) error
	hashers int
}

type job struct {
	*table.Batch
	first    int64     // how many rows came before
	findings []Finding // zero for the rows of other shards
	pending  sync.WaitGroup
}

func newPipeline(ctx context.Context, h *host.Host, opts Options, verb string) (p *pipeline, err error) {
	p = &pipeline{verb: verb, batchRows: readBatchRows}
	if p.judge, err = newJudge(ctx, h, opts.Assume); err != nil {
		return nil, err
	}
	if p.source, err = openInput(ctx, opts, verb != "audit"); err != nil {
		return nil, err
	}
	if opts.Apply && p.source.Table != nil {
		p.batchRows = swapBatchRows
	}
	return p, nil
}

// run calls count for each row of the shard, in order, once it has been saved.
func (p *pipeline) run(parent context.Context, count func(*table.Row, *Finding) error) error {
	bar, err := newProgress(parent, p.source.opts.Progress, p.verb, p.source.Size)
	if err != nil {
		return err
	}
	defer bar.close()

	ctx, fail := context.WithCancelCause(parent)
	defer fail(nil)
	cores := min(runtime.GOMAXPROCS(0), 32) // one reader cannot feed more
	var judges, hashers errgroup.Group
	judges.SetLimit(cores)
	hashers.SetLimit(p.hashers)
	// Where few rows need hashing, it takes many batches to fill the lanes.
	window := 2*cores + min(p.hashers*2*slowBatchRows/p.batchRows, 256)
	jobs, spare := make(chan *job, window), make(chan []Finding, window+2)
	go func() {
		defer close(jobs)
		for rows := int64(0); ctx.Err() == nil; {
			batch, err := p.source.Next(ctx, p.batchRows)
			if err != nil {
				if !errors.Is(err, io.EOF) {
					fail(err)
				}
				return
			}
			j := &job{Batch: batch, first: rows}
			select {
			case j.findings = <-spare:
			default:
				j.findings = make([]Finding, p.batchRows)
			}
			rows += int64(len(batch.Rows))
			j.pending.Add(1)
			judges.Go(func() error { p.work(ctx, j, &hashers, fail); return nil })
			jobs <- j
		}
	}()

	// Every job is awaited, even after a failure, so that nothing outlives run.
	for j := range jobs {
		if j.pending.Wait(); ctx.Err() != nil {
			continue
		}
		err := p.source.Save(ctx, j.Batch)
		for i := 0; i < len(j.Rows) && err == nil; i++ {
			if j.findings[i].Verdict != "" {
				err = count(&j.Rows[i], &j.findings[i])
			}
		}
		if err != nil {
			fail(err)
		}
		bar.set(j.End, j.first+int64(len(j.Rows)))
		spare <- j.findings
	}
	if parent.Err() != nil {
		return errInterrupted
	}
	return context.Cause(ctx)
}

func (p *pipeline) work(ctx context.Context, j *job, hashers *errgroup.Group, fail func(error)) {
	defer j.pending.Done()
	for i := range j.Rows {
		row, f := &j.Rows[i], &j.findings[i]
		if !p.source.opts.Shard.has(row.Key, j.first+int64(i)) {
			*f = Finding{}
			continue
		}
		finding, repaired, err := p.judge.assess(ctx, row.Value)
		if err != nil {
			fail(err)
			return
		}
		if *f = finding; p.plan == nil || !p.plan(row, f, repaired) {
			continue
		}
		j.pending.Add(1)
		hashers.Go(func() error {
			defer j.pending.Done()
			if err := p.hash(ctx, row, f); err != nil {
				fail(err)
			}
			return nil
		})
	}
}

// patiently repeats a call to the host while a queue is full, and a few times
// while a plugin restarts.
func patiently(ctx context.Context, call func() error) error {
	for restarts := 0; ; {
		var pause time.Duration
		switch err := call(); {
		case err == nil, blamesValue(err):
			return err
		case errors.Is(err, core.ErrOverloaded):
			pause = time.Millisecond
		case errors.Is(err, core.ErrUnavailable) && restarts < 2:
			restarts++
			pause = time.Second
		default:
			return err
		}
		select {
		case <-time.After(pause):
		case <-ctx.Done():
			return ctx.Err()
		}
	}
}
