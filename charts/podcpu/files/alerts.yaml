# Prometheus rules for podcpu: docs/dashboards.md. Put your own address for docs/diagnosis.md in each runbook_url.
groups:
  - name: podcpu
    rules:
      # The share of the last 5 minutes in which each cause was a container's diagnosis. A cause has samples only while
      # it holds, so counting them suits any export interval and ignores the lookback. The names outlast a restart,
      # which `instance` does not. The last clause lets go of a container that has ended.
      - record: container:podcpu_container_cpu_cause:share5m
        expr: |
          sum by (k8s_cluster_name, k8s_node_name, k8s_namespace_name, k8s_pod_name, k8s_container_name, podcpu_cause) (
            count_over_time(podcpu_container_cpu_cause{podcpu_cause!~"healthy|unknown"}[5m])
          )
          / ignoring (podcpu_cause) group_left ()
          sum by (k8s_cluster_name, k8s_node_name, k8s_namespace_name, k8s_pod_name, k8s_container_name) (
            count_over_time(podcpu_container_cpu_cause{k8s_pod_name!=""}[5m])
          )
          and on (k8s_cluster_name, k8s_node_name, k8s_namespace_name, k8s_pod_name, k8s_container_name)
          present_over_time(podcpu_container_cpu_cause[2m])

      # Prometheus writes a description anew at each evaluation, so its own clock is not when the alert fired. That is
      # ALERTS_FOR_STATE, when the alert began to wait, plus the 600 s of `for`.
      - alert: PodcpuHeldAtLimit
        expr: container:podcpu_container_cpu_cause:share5m{podcpu_cause="limit"} > 0.6
        for: 10m
        labels:
          severity: warning
          namespace: '{{ $labels.k8s_namespace_name }}'
        annotations:
          summary: A container is held at its CPU limit.
          description: >-
            {{ $labels.k8s_container_name }} in {{ $labels.k8s_namespace_name }}/{{ $labels.k8s_pod_name }}
            has been held at its CPU limit for most of 10 minutes. For the limit that would do:
            kubectl podcpu why {{ $labels.k8s_pod_name }} -n {{ $labels.k8s_namespace_name }}
            {{- range printf `clamp_max(max(ALERTS_FOR_STATE{alertname="PodcpuHeldAtLimit",
            k8s_cluster_name=%q, k8s_namespace_name=%q, k8s_pod_name=%q, k8s_container_name=%q}) + 600, time())`
            $labels.k8s_cluster_name $labels.k8s_namespace_name $labels.k8s_pod_name $labels.k8s_container_name
            | query }} --since 10m --at {{ (toTime .Value).Format "2006-01-02T15:04:05Z" }}{{ end }}
          runbook_url: docs/diagnosis.md#limit

      - alert: PodcpuBurstsThrottled
        expr: container:podcpu_container_cpu_cause:share5m{podcpu_cause="limit-bursts"} > 0.6
        for: 10m
        labels:
          severity: info
          namespace: '{{ $labels.k8s_namespace_name }}'
        annotations:
          summary: A container's bursts are throttled.
          description: >-
            {{ $labels.k8s_container_name }} in {{ $labels.k8s_namespace_name }}/{{ $labels.k8s_pod_name }}
            has had its bursts throttled for most of 10 minutes, with its mean well under its limit. For the limit that
            would do:
            kubectl podcpu why {{ $labels.k8s_pod_name }} -n {{ $labels.k8s_namespace_name }}
            {{- range printf `clamp_max(max(ALERTS_FOR_STATE{alertname="PodcpuBurstsThrottled",
            k8s_cluster_name=%q, k8s_namespace_name=%q, k8s_pod_name=%q, k8s_container_name=%q}) + 600, time())`
            $labels.k8s_cluster_name $labels.k8s_namespace_name $labels.k8s_pod_name $labels.k8s_container_name
            | query }} --since 10m --at {{ (toTime .Value).Format "2006-01-02T15:04:05Z" }}{{ end }}
          runbook_url: docs/diagnosis.md#limit-bursts

      - alert: PodcpuHeldAtPodLimit
        expr: container:podcpu_container_cpu_cause:share5m{podcpu_cause="pod-limit"} > 0.6
        for: 10m
        labels:
          severity: warning
          namespace: '{{ $labels.k8s_namespace_name }}'
        annotations:
          summary: A container is held by its pod's CPU limit.
          description: >-
            {{ $labels.k8s_container_name }} in {{ $labels.k8s_namespace_name }}/{{ $labels.k8s_pod_name }}
            has been throttled by a quota above its own for most of 10 minutes. For which quota:
            kubectl podcpu why {{ $labels.k8s_pod_name }} -n {{ $labels.k8s_namespace_name }}
            {{- range printf `clamp_max(max(ALERTS_FOR_STATE{alertname="PodcpuHeldAtPodLimit",
            k8s_cluster_name=%q, k8s_namespace_name=%q, k8s_pod_name=%q, k8s_container_name=%q}) + 600, time())`
            $labels.k8s_cluster_name $labels.k8s_namespace_name $labels.k8s_pod_name $labels.k8s_container_name
            | query }} --since 10m --at {{ (toTime .Value).Format "2006-01-02T15:04:05Z" }}{{ end }}
          runbook_url: docs/diagnosis.md#pod-limit

      - alert: PodcpuContention
        expr: container:podcpu_container_cpu_cause:share5m{podcpu_cause="contention"} > 0.6
        for: 10m
        labels:
          severity: warning
          namespace: '{{ $labels.k8s_namespace_name }}'
        annotations:
          summary: A container waits for CPUs that others use.
          description: >-
            {{ $labels.k8s_container_name }} in {{ $labels.k8s_namespace_name }}/{{ $labels.k8s_pod_name }}
            has waited behind others on {{ $labels.k8s_node_name }} for most of 10 minutes. For the suspects:
            kubectl podcpu why {{ $labels.k8s_pod_name }} -n {{ $labels.k8s_namespace_name }}
            {{- range printf `clamp_max(max(ALERTS_FOR_STATE{alertname="PodcpuContention",
            k8s_cluster_name=%q, k8s_namespace_name=%q, k8s_pod_name=%q, k8s_container_name=%q}) + 600, time())`
            $labels.k8s_cluster_name $labels.k8s_namespace_name $labels.k8s_pod_name $labels.k8s_container_name
            | query }} --since 10m --at {{ (toTime .Value).Format "2006-01-02T15:04:05Z" }}{{ end }}
          runbook_url: docs/diagnosis.md#contention

      - alert: PodcpuMemoryReclaim
        expr: container:podcpu_container_cpu_cause:share5m{podcpu_cause="memory"} > 0.6
        for: 10m
        labels:
          severity: warning
          namespace: '{{ $labels.k8s_namespace_name }}'
        annotations:
          summary: A container is slowed by memory reclaim.
          description: >-
            {{ $labels.k8s_container_name }} in {{ $labels.k8s_namespace_name }}/{{ $labels.k8s_pod_name }}
            has been stalled or busy in memory reclaim for most of 10 minutes. For whose memory is short:
            kubectl podcpu why {{ $labels.k8s_pod_name }} -n {{ $labels.k8s_namespace_name }}
            {{- range printf `clamp_max(max(ALERTS_FOR_STATE{alertname="PodcpuMemoryReclaim",
            k8s_cluster_name=%q, k8s_namespace_name=%q, k8s_pod_name=%q, k8s_container_name=%q}) + 600, time())`
            $labels.k8s_cluster_name $labels.k8s_namespace_name $labels.k8s_pod_name $labels.k8s_container_name
            | query }} --since 10m --at {{ (toTime .Value).Format "2006-01-02T15:04:05Z" }}{{ end }}
          runbook_url: docs/diagnosis.md#memory

      # One kill is enough, so this one does not wait.
      - alert: PodcpuOomKilled
        expr: container:podcpu_container_cpu_cause:share5m{podcpu_cause="oom-kill"} > 0
        labels:
          severity: warning
          namespace: '{{ $labels.k8s_namespace_name }}'
        annotations:
          summary: A container was killed or evicted for memory.
          description: >-
            {{ $labels.k8s_container_name }} in {{ $labels.k8s_namespace_name }}/{{ $labels.k8s_pod_name }}
            was killed for memory, or lost a process to that. For whose memory ran out, and whether it leaks:
            kubectl podcpu why {{ $labels.k8s_pod_name }} -n {{ $labels.k8s_namespace_name }}
            {{- range printf `max(ALERTS_FOR_STATE{alertname="PodcpuOomKilled",
            k8s_cluster_name=%q, k8s_namespace_name=%q, k8s_pod_name=%q, k8s_container_name=%q})`
            $labels.k8s_cluster_name $labels.k8s_namespace_name $labels.k8s_pod_name $labels.k8s_container_name
            | query }} --since 10m --at {{ (toTime .Value).Format "2006-01-02T15:04:05Z" }}{{ end }}
          runbook_url: docs/diagnosis.md#oom-kill

      - alert: PodcpuCrashLoop
        expr: container:podcpu_container_cpu_cause:share5m{podcpu_cause="crash-loop"} > 0.6
        for: 10m
        labels:
          severity: warning
          namespace: '{{ $labels.k8s_namespace_name }}'
        annotations:
          summary: A container ends again and again.
          description: >-
            {{ $labels.k8s_container_name }} in {{ $labels.k8s_namespace_name }}/{{ $labels.k8s_pod_name }}
            has been in a crash loop for most of 10 minutes. For how it ends:
            kubectl podcpu why {{ $labels.k8s_pod_name }} -n {{ $labels.k8s_namespace_name }}
            {{- range printf `clamp_max(max(ALERTS_FOR_STATE{alertname="PodcpuCrashLoop",
            k8s_cluster_name=%q, k8s_namespace_name=%q, k8s_pod_name=%q, k8s_container_name=%q}) + 600, time())`
            $labels.k8s_cluster_name $labels.k8s_namespace_name $labels.k8s_pod_name $labels.k8s_container_name
            | query }} --since 10m --at {{ (toTime .Value).Format "2006-01-02T15:04:05Z" }}{{ end }}
          runbook_url: docs/diagnosis.md#crash-loop

      # One alert a node, since the fault is the machine's and not a pod's. Its namespace is the agents'.
      - alert: PodcpuSteal
        expr: |
          count by (k8s_cluster_name, k8s_node_name, podcpu_cause) (
            container:podcpu_container_cpu_cause:share5m{podcpu_cause="steal"} > 0.6
          )
        for: 10m
        labels:
          severity: warning
          namespace: podcpu
        annotations:
          summary: The hypervisor takes a node's CPU.
          description: >-
            Steal has held back {{ $value }} of the containers on {{ $labels.k8s_node_name }} for most of 10 minutes.
            For how much it takes: kubectl podcpu node {{ $labels.k8s_node_name }}
            {{- range printf `clamp_max(max(ALERTS_FOR_STATE{alertname="PodcpuSteal",
            k8s_cluster_name=%q, k8s_node_name=%q}) + 600, time())`
            $labels.k8s_cluster_name $labels.k8s_node_name
            | query }} --since 10m --at {{ (toTime .Value).Format "2006-01-02T15:04:05Z" }}{{ end }}
          runbook_url: docs/diagnosis.md#steal
