package migrate

import (
	"context"
	"errors"
	"io"
	"iter"
	"runtime"
	"slices"
	"sync"

	"golang.org/x/sync/errgroup"

	"github.com/saltmill/saltmill/host"
	"github.com/saltmill/saltmill/internal/migrate/judge"
	"github.com/saltmill/saltmill/internal/migrate/source/table"
)

// A batch is also one transaction, and the most work that a kill can undo.
const (
	readBatchRows = 1024
	swapBatchRows = 256
	slowBatchRows = 64
)

const batchesAhead = 2

var errInterrupted = errors.New("interrupted: nothing is lost, and the same command finishes the job")

// A pipeline reads batches, judges them on every core, and saves them in the
// order that they were read. Only a fixed number exist at once.
type pipeline struct {
	Run
	batchRows int
	fit       fit
	bar       *progress

	// plan may set a row's new value and amend its finding, and reports whether
	// the row goes on to hash, of which up to hashers run at once.
	plan    func(ctx context.Context, row *table.Row, f *judge.Finding, repaired string) (hash bool, err error)
	hash    func(context.Context, *table.Row, *judge.Finding) error
	hashers int
}

type job struct {
	*table.Batch
	first    int64           // how many rows came before
	findings []judge.Finding // zero for the rows of other shards
	crowds   judge.Crowds
	pending  sync.WaitGroup
}

// newPipeline opens a source, and has it carry the columns that the judge needs.
func newPipeline(ctx context.Context, h *host.Host, opts Options, verb string) (p *pipeline, err error) {
	p = &pipeline{Run: Run{Verb: verb, Options: opts}, batchRows: readBatchRows}
	if p.Judge, err = judge.New(ctx, h, opts.Assume); err != nil {
		return nil, err
	}
	p.Judge.FindingsOnly = verb == "audit" || verb == "list" || verb == "wrap"
	if p.Source, err = open(ctx, opts, verb != "audit"); err != nil {
		return nil, err
	}
	if err = p.Judge.Survey(p.Source.Layout(), opts.Join); err == nil && verb == "prefix" {
		err = p.Judge.AssumeJoined()
	}
	if columns := &p.Judge.Columns; err == nil && len(columns.Carried) > 0 {
		err = p.Source.Carry(columns.Carried...)
	}
	if err != nil {
		p.Source.Close()
		return nil, err
	}
	if p.Source.Table != nil {
		if p.fit.width = p.Source.Table.Width(); opts.Apply {
			p.batchRows = swapBatchRows
		}
	}
	return p, nil
}

// run calls count for each row of the shard, in order, once it has been saved.
func (p *pipeline) run(parent context.Context, count func(*table.Row, *judge.Finding) error) (err error) {
	p.bar, err = newProgress(parent, p.Options.Progress, p.Verb, p.Source.Size)
	if err != nil {
		return err
	}
	defer p.bar.close()

	ctx, fail := context.WithCancelCause(parent)
	defer fail(nil)
	cores := min(runtime.GOMAXPROCS(0), 32) // one reader cannot feed more
	var judges, hashers errgroup.Group
	judges.SetLimit(cores)
	hashers.SetLimit(p.hashers)
	// Where few rows need hashing, it takes many batches to fill the lanes.
	window := 2*cores + min(p.hashers*2*slowBatchRows/p.batchRows, 256)
	jobs, spare := make(chan *job, window), make(chan []judge.Finding, window+2)
	go func() {
		defer close(jobs)
		for j, err := range p.read(ctx) {
			if err != nil {
				fail(err)
				return
			}
			select {
			case j.findings = <-spare:
			default:
				j.findings = make([]judge.Finding, p.batchRows)
			}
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
		err := p.Source.Save(ctx, j.Batch)
		for i := 0; i < len(j.Rows) && err == nil; i++ {
			if j.findings[i].Verdict != "" {
				err = count(&j.Rows[i], &j.findings[i])
			}
		}
		if err != nil {
			fail(err)
		}
		p.bar.set(j.End, j.first+int64(len(j.Rows)))
		spare <- j.findings
	}
	if parent.Err() != nil {
		return errInterrupted
	}
	return context.Cause(ctx)
}

// read yields each batch once some more have been read, so that even the first
// rows are judged with what the column shows.
func (p *pipeline) read(ctx context.Context) iter.Seq2[*job, error] {
	return func(yield func(*job, error) bool) {
		var census judge.Census
		var ahead []*job
		for rows, ended := int64(0), false; ctx.Err() == nil; {
			if !ended && len(ahead) <= batchesAhead {
				batch, err := p.Source.Next(ctx, p.batchRows)
				if ended = errors.Is(err, io.EOF); err == nil {
					census.Add(batch.Rows)
					ahead = append(ahead, &job{Batch: batch, first: rows})
					rows += int64(len(batch.Rows))
				} else if !ended {
					yield(nil, err)
					return
				}
				continue
			}
			if len(ahead) == 0 {
				return
			}
			j := ahead[0]
			j.crowds, ahead = census.Crowds(), slices.Delete(ahead, 0, 1)
			if !yield(j, nil) {
				return
			}
		}
	}
}

func (p *pipeline) work(ctx context.Context, j *job, hashers *errgroup.Group, fail func(error)) {
	defer j.pending.Done()
	for i := range j.Rows {
		row, f := &j.Rows[i], &j.findings[i]
		if !p.Options.Shard.has(row.Key, j.first+int64(i)) {
			*f = judge.Finding{}
			continue
		}
		finding, repaired, err := p.Judge.Assess(ctx, row)
		*f = finding
		repaired = p.Judge.HoldAgainst(&j.crowds, row, f, repaired)
		hash := false
		if err == nil && p.plan != nil {
			hash, err = p.plan(ctx, row, f, repaired)
		}
		if err != nil {
			fail(err)
			return
		}
		if !hash {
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
