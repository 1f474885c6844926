package plot

import (
	_ "embed"
	"html/template"
	"io"
)

//go:embed page.html
var parts string

// WritePage renders the template text, which may use two more: "head", the style and the policy
// that keeps a page offline, and "figure", a Chart with its title and legend.
func WritePage[Data any](w io.Writer, text string, funcs template.FuncMap, data Data) error {
	page, err := template.New("page").Funcs(funcs).Parse(parts)
	if err != nil {
		return err
	}
	page, err = page.Parse(text)
	if err != nil {
		return err
	}
	return page.Execute(w, data)
}
