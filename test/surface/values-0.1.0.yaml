# docs/values.md describes every value, and examples/ has a file for each backend.

# No image is published: build the Dockerfile, then push it or load it onto the nodes.
image:
  repository: podcpu
  # Empty is the chart's appVersion.
  tag: ''
  # Wins over the tag.
  digest: ''
  pullPolicy: IfNotPresent
imagePullSecrets: []

# Exported as k8s.cluster.name.
clusterName: ''

otlp:
  # An OTLP/HTTP receiver. $(HOST_IP) is the node's own address. With none, nothing is pushed and all else works.
  endpoint: ''
  # http/protobuf or http/json.
  protocol: http/protobuf
  # cumulative or delta.
  temporality: cumulative
  compression: gzip
  timeoutSeconds: 10
  # Compressed exports to hold while the backend is away.
  queueSize: 16Mi
  # Readable by anyone who can read the DaemonSet, so keep keys in secretHeaders.
  headers: {}
  # Authorization: { secretName: backend, key: token, prefix: 'Bearer ' }
  secretHeaders: {}
  tls:
    # A Secret with the authority that signed the backend's certificate.
    caSecretName: ''
    caKey: ca.crt
    # A kubernetes.io/tls Secret with the agent's client certificate.
    clientSecretName: ''

# What goes out, by OTLP and on /metrics alike. Investigation sees every pod regardless.
export:
  intervalSeconds: 15
  # Empty is every namespace.
  namespaces: []
  excludeNamespaces: []
  # Keys of the labels to copy from each observed pod.
  podLabels: []
  resourceAttributes: {}
  # The dashboard and the alerts need the names that this copies onto each point.
  pointAttributes: true

agent:
  # auto, cgroup or docker.
  source: auto
  sampleInterval: 1s
  history: 15m
  maxContainers: 5000
  logLevel: info

# NODE_OPTIONS of the agent's Node.js.
nodeOptions: ''

# Shows the agent the node's processes. Off, it has no process list, thread figures or network counters.
hostPID: true
# Where the nodes mount their cgroup tree.
hostCgroupPath: /sys/fs/cgroup

docker:
  # Whoever can use the socket is root on the node: docs/security.md.
  enabled: false
  socketPath: /var/run/docker.sock
  # The numeric id of the group that owns the socket on the nodes.
  groupId: null

metrics:
  # Serve /metrics to the pod network, beside the health checks.
  enabled: false

podMonitor:
  # Needs the Prometheus Operator, and turns /metrics on.
  enabled: false
  labels: {}
  interval: 15s
  scrapeTimeout: 10s
  relabelings: []
  metricRelabelings: []

prometheusRule:
  # Needs the Prometheus Operator.
  enabled: false
  labels: {}
  # Where your team reads docs/diagnosis.md. Each alert links to its cause there.
  guideUrl: docs/diagnosis.md

dashboard:
  # A ConfigMap for Grafana's dashboard sidecar.
  enabled: false
  # Empty is the release's namespace.
  namespace: ''
  labels:
    grafana_dashboard: '1'
  annotations: {}

networkPolicy:
  enabled: false
  # The peers that may scrape /metrics.
  metricsFrom: []
  # Empty leaves egress open. Rules must cover the API server, DNS and the backend.
  egress: []

serviceAccount:
  create: true
  name: ''
  annotations: {}

rbac:
  create: true
  # Subjects to bind to the Role for `kubectl podcpu`, such as { kind: Group, name: developers }.
  investigators: []

podSecurityContext:
  runAsNonRoot: true
  # With hostPID a process can inspect those of its own uid, so this is one that images do not usually take.
  runAsUser: 59470
  runAsGroup: 59470
  seccompProfile:
    type: RuntimeDefault

securityContext:
  allowPrivilegeEscalation: false
  readOnlyRootFilesystem: true
  capabilities:
    drop: [ALL]

# No CPU limit: a throttled agent samples late just when the node is busy.
resources:
  requests:
    cpu: 15m
    memory: 96Mi
  limits:
    memory: 256Mi

# Patient, because a saturated node is when the agent's history matters and a restart loses it.
startupProbe:
  httpGet: { path: /livez, port: metrics }
  periodSeconds: 5
  timeoutSeconds: 10
  failureThreshold: 60
livenessProbe:
  httpGet: { path: /livez, port: metrics }
  periodSeconds: 30
  timeoutSeconds: 15
  failureThreshold: 5
readinessProbe:
  httpGet: { path: /readyz, port: metrics }
  periodSeconds: 15
  timeoutSeconds: 15
  failureThreshold: 4

nodeSelector:
  kubernetes.io/os: linux
tolerations:
  - operator: Exists
# Fargate and virtual nodes run no DaemonSet pod: docs/sidecar.md.
affinity:
  nodeAffinity:
    requiredDuringSchedulingIgnoredDuringExecution:
      nodeSelectorTerms:
        - matchExpressions:
            - { key: eks.amazonaws.com/compute-type, operator: NotIn, values: [fargate] }
            - { key: type, operator: NotIn, values: [virtual-kubelet] }
priorityClassName: ''
updateStrategy:
  type: RollingUpdate
  rollingUpdate:
    maxUnavailable: 10%

nameOverride: ''
fullnameOverride: ''
podLabels: {}
podAnnotations: {}
# A variable named here replaces the chart's own.
extraEnv: []
extraVolumes: []
extraVolumeMounts: []
