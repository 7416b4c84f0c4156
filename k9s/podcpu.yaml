# Keys for k9s. Copy this file into the folder "plugins" beside k9s's config.yaml, whose path "k9s info" prints.
# It needs podcpu on the PATH, and a shell. Names reach podcpu as arguments, and never as part of the script.
plugins:
  podcpu-why:
    shortCut: Shift-Y
    description: Why slow
    scopes: &workloads [pods, deployments, statefulsets, daemonsets, jobs, cronjobs]
    command: sh
    args:
      - -c
      - &then-wait >-
        env "$@"; printf '\nEnter returns to k9s. '; read -r _
      - sh
      - KUBECONFIG=$KUBECONFIG
      - podcpu
      - why
      - $RESOURCE_NAME/$NAME
      - --namespace=$NAMESPACE
      - --context=$CONTEXT
  podcpu-size:
    shortCut: Shift-Q
    description: Size requests
    scopes: *workloads
    command: sh
    args:
      - -c
      - *then-wait
      - sh
      - KUBECONFIG=$KUBECONFIG
      - podcpu
      - size
      - $RESOURCE_NAME/$NAME
      - --namespace=$NAMESPACE
      - --context=$CONTEXT
  podcpu-ui:
    shortCut: Shift-B
    description: CPU charts
    scopes: *workloads
    command: sh
    args:
      - -c
      # After Ctrl-C, k9s takes the terminal back at once. If Node had it, it would reset its mode on leaving.
      - &until-stopped >-
        env "$@" </dev/null 2>&1 | cat; printf '\nEnter returns to k9s. '; read -r _
      - sh
      - KUBECONFIG=$KUBECONFIG
      - podcpu
      - ui
      - $RESOURCE_NAME/$NAME
      - --namespace=$NAMESPACE
      - --context=$CONTEXT
  podcpu-node-why:
    shortCut: Shift-Y
    description: Why slow
    scopes: [nodes]
    command: sh
    args:
      - -c
      - *then-wait
      - sh
      - KUBECONFIG=$KUBECONFIG
      - podcpu
      - why
      - --all-namespaces
      - --node=$NAME
      - --context=$CONTEXT
  # A workload is sized over all its nodes, so for one node this sets use beside requests.
  podcpu-node-size:
    shortCut: Shift-Q
    description: Use of requests
    scopes: [nodes]
    command: sh
    args:
      - -c
      - *then-wait
      - sh
      - KUBECONFIG=$KUBECONFIG
      - podcpu
      - top
      - --all-namespaces
      - --by=workload
      - --node=$NAME
      - --context=$CONTEXT
  podcpu-node-ui:
    shortCut: Shift-B
    description: CPU charts
    scopes: [nodes]
    command: sh
    args:
      - -c
      - *until-stopped
      - sh
      - KUBECONFIG=$KUBECONFIG
      - podcpu
      - ui
      - --node=$NAME
      - --context=$CONTEXT
