module github.com/fdmacd/fdmacd/hack/bench

go 1.26.0

require (
	github.com/fdmacd/fdmacd v0.0.0
	golang.org/x/sys v0.51.0
)

require github.com/mjibson/go-dsp v0.0.0-20180508042940-11479a337f12 // indirect

replace github.com/fdmacd/fdmacd => ../..
