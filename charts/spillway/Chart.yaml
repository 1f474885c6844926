apiVersion: v2
name: spillway
description: An operator that runs caching DNS resolvers, load-tests them and tunes them
type: application
version: 0.1.0
appVersion: 0.1.0
kubeVersion: ">=1.31.0-0"
keywords: [dns, resolver, load-testing]
