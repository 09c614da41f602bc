package migrate

import (
	"context"
	"errors"

	"github.com/saltmill/saltmill/internal/migrate/judge"
)

// A Sample is the one row from which a format is to be identified.
type Sample struct {
	Value string
	// Fields are the other columns that are not empty, in the table's order.
	Fields []Field

	Run
}

// A Field is one column of a row.
type Field struct{ Name, Text string }

// ReadSample finds the row that has key.
func ReadSample(ctx context.Context, opts Options, key string) (*Sample, error) {
	s, err := open(ctx, opts, false)
	if err != nil {
		return nil, err
	}
	defer s.Close()
	row, err := s.Find(ctx, key)
	switch {
	case err != nil:
		return nil, err
	case judge.TrimPadding(row.Value) == "":
		return nil, errors.New("that row's password is empty: name one whose password you know")
	}
	sample := &Sample{Value: row.Value, Run: Run{Verb: "identify", Options: opts, Source: s}}
	layout := s.Layout()
	for i, name := range layout.Columns {
		if i != layout.Password && row.Fields[i] != "" {
			sample.Fields = append(sample.Fields, Field{name, row.Fields[i]})
		}
	}
	return sample, nil
}
