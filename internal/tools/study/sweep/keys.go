package sweep

import (
	"encoding/json"
	"errors"
	"fmt"
	"maps"
	"math"
	"reflect"
	"regexp"
	"strconv"

	"github.com/fdmacd/fdmacd/internal/run/require"
)

// specimen encodes an empty result with one item in each list and each optional object
// present, so that a wrong key inside them is found before the run.
func specimen[T any](empty *T) ([]byte, error) {
	populate(reflect.ValueOf(empty).Elem())
	return json.Marshal(empty)
}

// populate leaves an embedded struct absent if it is, since such a run never has its keys.
func populate(v reflect.Value) {
	switch v.Kind() {
	case reflect.Slice:
		v.Set(reflect.MakeSlice(v.Type(), 1, 1))
		populate(v.Index(0))
	case reflect.Pointer:
		if v.IsNil() && v.Type().Elem().Kind() == reflect.Struct {
			v.Set(reflect.New(v.Type().Elem()))
		}
		populate(v.Elem())
	case reflect.Struct:
		for field, value := range v.Fields() {
			if field.IsExported() && (!field.Anonymous || value.Kind() != reflect.Pointer || !value.IsNil()) {
				populate(value)
			}
		}
	}
}

// listIndex matches the 1 of flows.1.goodput_bps. A specimen has only item 0.
var listIndex = regexp.MustCompile(`\.(0|[1-9]\d{0,5})\.`)

// checkKey refuses a key that is no single number in the source's results.
func (s Source) checkKey(key string) error {
	example, err := s.specimen()
	if err != nil {
		return err
	}
	key = listIndex.ReplaceAllString(key, ".0.")
	known, err := numbers(example)
	if _, ok := known[key]; ok || err != nil {
		return err
	}
	// As --require would, name the nearest key, or one inside an object.
	if r, err := require.ParseRequirement(key + "==0"); err == nil {
		if cause := errors.Unwrap(r.Validate(example)); cause != nil {
			return cause
		}
	}
	return fmt.Errorf("want the key of a number, such as %s", s.defaults[0])
}

// checkRequirement refuses a requirement that no run of the source could be checked against.
func (s Source) checkRequirement(r require.Requirement) error {
	encode := s.specimen
	if s.measured != nil {
		encode = s.measured
	}
	example, err := encode()
	if err != nil {
		return err
	}
	if ofFirstItem, err := require.ParseRequirement(listIndex.ReplaceAllString(r.String(), ".0.")); err == nil {
		r = ofFirstItem
	}
	return r.Validate(example)
}

// leaves returns the values of a JSON object by dotted key. A list's items count from 0.
func leaves(encoded []byte) (map[string]any, error) {
	var root map[string]any
	err := json.Unmarshal(encoded, &root)
	return leavesBelow("", root), err
}

func leavesBelow(prefix string, object map[string]any) map[string]any {
	all := map[string]any{}
	for key, v := range require.Leaves(prefix, object) {
		list, isList := v.([]any)
		if !isList {
			all[key] = v
		}
		for i, item := range list {
			maps.Copy(all, leavesBelow(key+".", map[string]any{strconv.Itoa(i): item}))
		}
	}
	return all
}

// numbers returns a result's numbers by dotted key. Null is NaN, and true is 1.
func numbers(resultJSON []byte) (map[string]float64, error) {
	all, err := leaves(resultJSON)
	flat := map[string]float64{}
	for key, v := range all {
		switch v := v.(type) {
		case float64:
			flat[key] = v
		case nil:
			flat[key] = math.NaN()
		case bool:
			flat[key] = 0
			if v {
				flat[key] = 1
			}
		}
	}
	return flat, err
}
