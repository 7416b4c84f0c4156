apiVersion: v2
name: podcpu
description: Container CPU on every node as OpenTelemetry metrics, and the cause when a pod is slow
type: application
version: 0.3.0
appVersion: '0.3.0'
kubeVersion: '>=1.25.0-0'
keywords:
  - cpu
  - cgroups
  - opentelemetry
  - throttling
