# Datadog's OTLP intake. First: kubectl create secret generic datadog -n podcpu --from-literal=api-key=KEY
otlp:
  # For the site US1. Each other site has an address of its own.
  endpoint: https://otlp.datadoghq.com
  temporality: delta
  maxRequestSize: 500k
  secretHeaders:
    dd-api-key:
      secretName: datadog
      key: api-key
