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

# The chart that `npm run build` writes to dist/chart carries the agent, and needs no image of your own.
bundle:
  # Run that agent for as long as image.repository, image.tag and image.digest are left as they are above.
  enabled: true
  # Any image with Node 20.20 or later on its PATH.
  image: docker.io/library/node:24-slim

# Exported as k8s.cluster.name.
clusterName: ''

otlp:
  # An OTLP receiver. $(HOST_IP) is the node's own address. With none, nothing is pushed and all else works.
  endpoint: ''
  # http/protobuf, http/json or grpc.
  protocol: http/protobuf
  # cumulative or delta.
  temporality: cumulative
  compression: gzip
  timeoutSeconds: 10
  # Compressed exports to hold while the backend is away.
  queueSize: 16Mi
  # For a backend that takes less than 1M in a request, before compression, or only so many points.
  maxRequestSize: ''
  maxRequestPoints: 0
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

graphite:
  # HOST:PORT of carbon's plaintext receiver. It may be set beside otlp.endpoint.
  address: ''

logs:
  # Send each episode as an OTLP log record when it begins and when it ends.
  enabled: false
  # Empty is otlp.endpoint. A second receiver gets the protocol and TLS settings of otlp, but not its headers.
  endpoint: ''

events:
  # Write each episode as an Event on its pod, for `kubectl describe pod`. The agents get to create and patch Events.
  enabled: false

# What goes out, to every backend and on /metrics alike. Investigation sees every pod regardless.
export:
  intervalSeconds: 15
  # Empty is every namespace.
  namespaces: []
  excludeNamespaces: []
  # Keys of the labels to copy from each observed pod.
  podLabels: []
  # $(HOST_IP), and $(NAME) of a variable in extraEnv, are filled in.
  resourceAttributes: {}
  # The dashboard and the alerts need the names that this copies onto each point.
  pointAttributes: true
  # all, or small: what the dashboard's CPU panels, the alerts, size and diff need.
  metricSet: all
  # Metric names, in which * is a wildcard. Alone, only these go out; with the small set, they are added to it.
  includeMetrics: []
  excludeMetrics: []

agent:
  # auto, cgroup or docker.
  source: auto
  sampleInterval: 1s
  history: 15m
  maxContainers: 5000
  logLevel: info

# History on disk, for `--at`, `episodes` and `size`. The export queue is kept there too.
recorder:
  enabled: true
  # Whichever of these two is reached first drops the oldest.
  size: 256Mi
  retention: 7d
  # Empty is an emptyDir, which an upgrade empties. A path such as /var/lib/podcpu outlasts upgrades.
  hostPath: ''
  # An init container, as root with CAP_CHOWN alone, gives the release's folder under hostPath to the agent's uid.
  initChown: true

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
  # incidents: PodcpuIncident, one alert for each incident (recommended). causes: one for each container and cause.
  alerts: causes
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
  # Also let them read nodes, every pod, VPAs and Rollouts, so that advice is checked against those.
  investigatorsReadCluster: false

openshift:
  # Where the cluster has that API, a SecurityContextConstraints that admits the agents, and its binding.
  createSCC: true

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

# The request is the agent's share of a saturated node. It has no CPU limit, which would make it sample late.
resources:
  requests:
    cpu: 50m
    memory: 96Mi
  limits:
    memory: 256Mi

# Patient, because a saturated node is when the agent's samples matter, and a restart leaves a gap in them.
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
