package manifest

import (
	"context"
	"fmt"
	"slices"

	"k8s.io/apiextensions-apiserver/pkg/apis/apiextensions"
	apiextensionsv1 "k8s.io/apiextensions-apiserver/pkg/apis/apiextensions/v1"
	structural "k8s.io/apiextensions-apiserver/pkg/apiserver/schema"
	"k8s.io/apiextensions-apiserver/pkg/apiserver/schema/cel"
	"k8s.io/apiextensions-apiserver/pkg/apiserver/schema/defaulting"
	"k8s.io/apiextensions-apiserver/pkg/apiserver/schema/pruning"
	"k8s.io/apiextensions-apiserver/pkg/apiserver/validation"
	"k8s.io/apimachinery/pkg/apis/meta/v1/unstructured"
	"k8s.io/apimachinery/pkg/util/validation/field"
	celconfig "k8s.io/apiserver/pkg/apis/cel"
	"sigs.k8s.io/yaml"

	"github.com/spillway-dns/spillway/config"
)

// schema admits objects of one kind with the API server's own code and the CRD that is shipped.
type schema struct {
	structure *structural.Structural
	values    validation.SchemaValidator
	rules     *cel.Validator
}

func loadSchema(plural string) (*schema, error) {
	text, err := config.Files.ReadFile("crd/dns.spillway.dev_" + plural + ".yaml")
	if err != nil {
		return nil, err
	}
	var crd apiextensionsv1.CustomResourceDefinition
	if err := yaml.Unmarshal(text, &crd); err != nil {
		return nil, err
	}
	var props apiextensions.JSONSchemaProps
	versioned := crd.Spec.Versions[0].Schema.OpenAPIV3Schema
	err = apiextensionsv1.Convert_v1_JSONSchemaProps_To_apiextensions_JSONSchemaProps(versioned, &props, nil)
	if err != nil {
		return nil, err
	}
	s := new(schema)
	if s.structure, err = structural.NewStructural(&props); err != nil {
		return nil, err
	}
	if s.values, _, err = validation.NewSchemaValidator(&props); err != nil {
		return nil, err
	}
	s.rules = cel.NewValidator(s.structure, true, celconfig.PerCallLimit)
	return s, nil
}

// admit defaults object and returns its faults, as creating it with kubectl would.
func (s *schema) admit(object *unstructured.Unstructured) (faults []error) {
	content := object.Object
	delete(content, "status")
	options := structural.UnknownFieldPathOptions{TrackUnknownFieldPaths: true}
	for _, path := range pruning.PruneWithOptions(content, s.structure, true, options) {
		faults = append(faults, fmt.Errorf("unknown field %q", path))
	}
	defaulting.PruneNonNullableNullsWithoutDefaults(content, s.structure)
	defaulting.Default(content, s.structure)

	invalid := validation.ValidateCustomResource(nil, content, s.values)
	// Rules are only run on an object of the right shape.
	misshapen := slices.ContainsFunc(invalid, func(e *field.Error) bool { return e.Type != field.ErrorTypeInvalid })
	if !misshapen {
		broken, _ := s.rules.Validate(context.Background(), nil, s.structure, content, nil,
			celconfig.RuntimeCELCostBudget)
		invalid = append(invalid, broken...)
	}
	for _, e := range invalid {
		faults = append(faults, e)
	}
	return faults
}
