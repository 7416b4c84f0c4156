# One alert for each incident, in place of alerts.yaml. Put your own address for docs/diagnosis.md in the runbook_url.
groups:
  - name: podcpu-incidents
    rules:
      # An incident is its kind and its suspect, so it outlasts pods and spans nodes. The agents send 0 once it is over.
      # The range suits any export interval up to a minute.
      - record: incident:podcpu_incident_ongoing:max
        expr: |
          max by (k8s_cluster_name, podcpu_incident, podcpu_suspect_namespace, podcpu_suspect) (
            last_over_time(podcpu_incident_ongoing[75s])
          ) > 0

      # It fires for what goes on now and went on for 2 of the last 5 minutes, and at once for a kill or a crash loop.
      # Then it holds through a minute of calm, as when pods are replaced. `for` would start again after each lull, or
      # with a longer range fire for what is already over.
      - alert: PodcpuIncident
        expr: |
          (
            incident:podcpu_incident_ongoing:max
            and count_over_time(incident:podcpu_incident_ongoing:max[5m:15s]) >= 8
          )
          or incident:podcpu_incident_ongoing:max{podcpu_incident="exits"}
          or (
            max_over_time(incident:podcpu_incident_ongoing:max[75s])
            and on (k8s_cluster_name, podcpu_incident, podcpu_suspect_namespace, podcpu_suspect)
            ALERTS{alertname="PodcpuIncident"}
          )
        labels:
          severity: '{{ if eq $labels.podcpu_incident "own-threads" "single-thread" "io" }}info{{ else }}warning{{ end }}'
          # A node or a host service has none, and takes the agents'.
          namespace: '{{ or $labels.podcpu_suspect_namespace "podcpu" }}'
        annotations:
          summary: >-
            {{ $labels.podcpu_suspect }}{{ with $labels.podcpu_suspect_namespace }} in {{ . }}{{ end }}
            {{ $kind := $labels.podcpu_incident }}
            {{- if eq $kind "exits" }}has containers that are killed or crash
            {{- else if eq $kind "limit" }}is throttled by a CPU limit
            {{- else if eq $kind "steal" }}loses CPU to the hypervisor
            {{- else if eq $kind "memory" }}is stalled in memory reclaim
            {{- else if eq $kind "io" }}waits for a disk
            {{- else if eq $kind "own-threads" }}has more busy threads than CPUs
            {{- else if eq $kind "single-thread" }}is bound by one thread
            {{- else if match "^Node/" $labels.podcpu_suspect }}has pods that wait for CPU
            {{- else }}takes CPU that others wait for{{ end }}.
          # Prometheus writes this anew at each evaluation, so the command looks at the alert's last minutes.
          description: >-
            {{ $lately := printf `{k8s_cluster_name=%q, podcpu_incident=%q, podcpu_suspect_namespace=%q, podcpu_suspect=%q}[3m]`
            $labels.k8s_cluster_name $labels.podcpu_incident $labels.podcpu_suspect_namespace $labels.podcpu_suspect }}
            {{- $count := `count(count by (%s) (last_over_time(podcpu_incident_ongoing%s)))` }}
            {{- range printf $count "podcpu_victim_namespace, podcpu_victim" $lately | query -}}
            It holds back {{ .Value }} workload{{ if gt .Value 1.0 }}s{{ end }}{{ end }}
            {{- range printf $count "k8s_node_name, host_name" $lately | query }}
            on {{ .Value }} node{{ if gt .Value 1.0 }}s{{ end }}.{{ end }}
            {{- $worst := `sort_desc(topk(5, max by (podcpu_victim_namespace, podcpu_victim) (last_over_time(podcpu_incident_%s%s))))` }}
            {{- range printf $worst "exits" $lately | query }}
            {{ .Labels.podcpu_victim }}{{ with .Labels.podcpu_victim_namespace }} in {{ . }}{{ end }}:
            ended at least {{ if gt .Value 1.0 }}{{ .Value }} times{{ else }}once{{ end }}.{{ end }}
            {{- range printf $worst "slowdown" $lately | query }}
            {{ .Labels.podcpu_victim }}{{ with .Labels.podcpu_victim_namespace }} in {{ . }}{{ end }}:
            work took {{ printf "%.1f" .Value }}× as long.{{ end }}
            For what to do: kubectl podcpu why {{ with $labels.podcpu_suspect_namespace }}-n {{ . }}{{ else }}-A{{ end }}
            {{- range query "vector(time())" }} --since 5m --at {{ (toTime .Value).Format "2006-01-02T15:04:05Z" }}{{ end }}
          runbook_url: >-
            docs/diagnosis.md
            {{- range printf `topk(1, max by (podcpu_cause) (count_over_time(podcpu_incident_ongoing{k8s_cluster_name=%q,
            podcpu_incident=%q, podcpu_suspect_namespace=%q, podcpu_suspect=%q}[3m])))`
            $labels.k8s_cluster_name $labels.podcpu_incident $labels.podcpu_suspect_namespace $labels.podcpu_suspect
            | query }}#{{ .Labels.podcpu_cause }}{{ end }}
