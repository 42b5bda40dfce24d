package posterior

import (
	"encoding/csv"
	"encoding/json"
	"fmt"
	"io"
	"strconv"

	"github.com/coxpp/coxpp/internal/fault"
	"github.com/coxpp/coxpp/internal/saved"
)

// WriteCSV writes a row for each draw, with every digit. The columns .chain,
// .iteration and .draw count from 1, so that R reads the file with
//
//	posterior::as_draws_df(read.csv(file, check.names = FALSE))
func (d *Draws) WriteCSV(w io.Writer) error {
	if w == nil {
		return fault.Settings("posterior: the writer is nil: pass a file or a buffer")
	}
	if err := d.writeRows(csv.NewWriter(w)); err != nil {
		return fmt.Errorf("posterior: writing the draws: %w", err)
	}
	return nil
}

func (d *Draws) writeRows(w *csv.Writer) error {
	row := append([]string{".chain", ".iteration", ".draw"}, d.Names()...)
	if err := w.Write(row); err != nil {
		return err
	}
	for c := range d.Chains() {
		for i := range d.Len() {
			row = append(row[:0], strconv.Itoa(c+1), strconv.Itoa(i+1), strconv.Itoa(c*d.Len()+i+1))
			for _, chains := range d.values {
				row = append(row, strconv.FormatFloat(chains[c][i], 'g', -1, 64))
			}
			if err := w.Write(row); err != nil {
				return err
			}
		}
	}
	w.Flush()
	return w.Error()
}

type parameterDrawsJSON struct {
	Name   string          `json:"name"`
	Chains [][]saved.Float `json:"chains"`
}

// MarshalJSON implements [json.Marshaler].
func (d *Draws) MarshalJSON() ([]byte, error) {
	parameters := make([]parameterDrawsJSON, len(d.Names()))
	for p := range parameters {
		parameters[p].Name = d.names[p]
		for _, chain := range d.values[p] {
			parameters[p].Chains = append(parameters[p].Chains, saved.Convert[saved.Float](chain))
		}
	}
	return json.Marshal(parameters)
}

// UnmarshalJSON implements [json.Unmarshaler]. It checks the draws as [NewDraws] does.
func (d *Draws) UnmarshalJSON(data []byte) error {
	var parameters []parameterDrawsJSON
	if err := json.Unmarshal(data, &parameters); err != nil {
		return fault.Format("posterior: reading draws: %w", err)
	}
	names, values := make([]string, len(parameters)), make([][][]float64, len(parameters))
	for p, parameter := range parameters {
		names[p] = parameter.Name
		for _, chain := range parameter.Chains {
			values[p] = append(values[p], saved.Convert[float64](chain))
		}
	}
	built, err := NewDraws(names, values)
	if err != nil {
		return err
	}
	*d = *built
	return nil
}

// estimateJSON is an Estimate or a Parameter. Its numbers may be NaN or infinite.
type estimateJSON struct {
	Name  string      `json:"name,omitzero"`
	Value saved.Float `json:"value"`
	SD    saved.Float `json:"sd"`
	Lower saved.Float `json:"lower"`
	Upper saved.Float `json:"upper"`
}

// MarshalJSON implements [json.Marshaler]. NaN and the infinities are strings.
func (p Parameter) MarshalJSON() ([]byte, error) {
	return json.Marshal(estimateJSON{p.Name, saved.Float(p.Value), saved.Float(p.SD), saved.Float(p.Lower), saved.Float(p.Upper)})
}

// UnmarshalJSON implements [json.Unmarshaler].
func (p *Parameter) UnmarshalJSON(data []byte) error {
	var j estimateJSON
	if err := json.Unmarshal(data, &j); err != nil {
		return fault.Format("posterior: reading an estimate: %w", err)
	}
	*p = Parameter{j.Name, Estimate{float64(j.Value), float64(j.SD), float64(j.Lower), float64(j.Upper)}}
	return nil
}

// MarshalJSON implements [json.Marshaler]. NaN and the infinities are strings.
func (e Estimate) MarshalJSON() ([]byte, error) { return Parameter{Estimate: e}.MarshalJSON() }

// UnmarshalJSON implements [json.Unmarshaler].
func (e *Estimate) UnmarshalJSON(data []byte) error {
	var p Parameter
	err := p.UnmarshalJSON(data)
	*e = p.Estimate
	return err
}
