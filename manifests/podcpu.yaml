# Made from charts/podcpu by `npm run generate`. Change the chart, or patch this with an overlay.
apiVersion: v1
kind: ServiceAccount
metadata:
  name: podcpu
  namespace: podcpu
  labels:
    app.kubernetes.io/name: podcpu
    app.kubernetes.io/instance: podcpu
    app.kubernetes.io/version: 0.3.0
---
apiVersion: rbac.authorization.k8s.io/v1
kind: ClusterRole
metadata:
  name: podcpu
  labels:
    app.kubernetes.io/name: podcpu
    app.kubernetes.io/instance: podcpu
    app.kubernetes.io/version: 0.3.0
rules:
  - apiGroups:
      - ""
    resources:
      - pods
    verbs:
      - list
      - watch
---
apiVersion: rbac.authorization.k8s.io/v1
kind: ClusterRoleBinding
metadata:
  name: podcpu
  labels:
    app.kubernetes.io/component: podcpu-agent
    app.kubernetes.io/instance: podcpu
    app.kubernetes.io/name: podcpu
    app.kubernetes.io/version: 0.3.0
roleRef:
  apiGroup: rbac.authorization.k8s.io
  kind: ClusterRole
  name: podcpu
subjects:
  - kind: ServiceAccount
    name: podcpu
    namespace: podcpu
---
apiVersion: rbac.authorization.k8s.io/v1
kind: Role
metadata:
  name: podcpu-investigator
  namespace: podcpu
  labels:
    app.kubernetes.io/name: podcpu
    app.kubernetes.io/instance: podcpu
    app.kubernetes.io/version: 0.3.0
rules:
  - apiGroups:
      - ""
    resources:
      - pods
    verbs:
      - get
      - list
  - apiGroups:
      - ""
    resources:
      - pods/portforward
    verbs:
      - get
      - create
---
apiVersion: apps/v1
kind: DaemonSet
metadata:
  name: podcpu
  namespace: podcpu
  labels:
    app.kubernetes.io/name: podcpu
    app.kubernetes.io/instance: podcpu
    app.kubernetes.io/version: 0.3.0
spec:
  selector:
    matchLabels:
      app.kubernetes.io/name: podcpu
      app.kubernetes.io/instance: podcpu
      app.kubernetes.io/component: podcpu-agent
  updateStrategy:
    rollingUpdate:
      maxUnavailable: 10%
    type: RollingUpdate
  template:
    metadata:
      labels:
        app.kubernetes.io/component: podcpu-agent
        app.kubernetes.io/instance: podcpu
        app.kubernetes.io/name: podcpu
        app.kubernetes.io/version: 0.3.0
    spec:
      serviceAccountName: podcpu
      automountServiceAccountToken: true
      enableServiceLinks: false
      nodeSelector:
        kubernetes.io/os: linux
      tolerations:
        - operator: Exists
      affinity:
        nodeAffinity:
          requiredDuringSchedulingIgnoredDuringExecution:
            nodeSelectorTerms:
              - matchExpressions:
                  - key: eks.amazonaws.com/compute-type
                    operator: NotIn
                    values:
                      - fargate
                  - key: type
                    operator: NotIn
                    values:
                      - virtual-kubelet
      hostPID: true
      terminationGracePeriodSeconds: 15
      securityContext:
        runAsGroup: 59470
        runAsNonRoot: true
        runAsUser: 59470
        seccompProfile:
          type: RuntimeDefault
      containers:
        - name: podcpu
          image: podcpu:0.3.0
          imagePullPolicy: IfNotPresent
          args:
            - agent
          env:
            - name: HOST_IP
              valueFrom:
                fieldRef:
                  fieldPath: status.hostIP
            - name: PODCPU_NODE_NAME
              valueFrom:
                fieldRef:
                  fieldPath: spec.nodeName
            - name: OTEL_EXPORTER_OTLP_COMPRESSION
              value: gzip
            - name: OTEL_EXPORTER_OTLP_METRICS_TEMPORALITY_PREFERENCE
              value: cumulative
            - name: OTEL_EXPORTER_OTLP_PROTOCOL
              value: http/protobuf
            - name: OTEL_EXPORTER_OTLP_TIMEOUT
              value: "10000"
            - name: OTEL_METRIC_EXPORT_INTERVAL
              value: "15000"
            - name: PODCPU_CGROUP_ROOT
              value: /host/sys/fs/cgroup
            - name: PODCPU_DATA_DIR
              value: /var/lib/podcpu
            - name: PODCPU_DATA_EPHEMERAL
              value: "true"
            - name: PODCPU_DATA_SIZE
              value: 256Mi
            - name: PODCPU_EXPORT_QUEUE
              value: 16Mi
            - name: PODCPU_HISTORY
              value: 15m
            - name: PODCPU_LOG_LEVEL
              value: info
            - name: PODCPU_MAX_CONTAINERS
              value: "5000"
            - name: PODCPU_METRICS_LISTEN
              value: :9471
            - name: PODCPU_POINT_ATTRIBUTES
              value: "true"
            - name: PODCPU_PROMETHEUS
              value: "false"
            - name: PODCPU_RETENTION
              value: 7d
            - name: PODCPU_SAMPLE_INTERVAL
              value: 1s
            - name: PODCPU_SOURCE
              value: auto
          ports:
            - name: metrics
              containerPort: 9471
          terminationMessagePolicy: FallbackToLogsOnError
          securityContext:
            allowPrivilegeEscalation: false
            capabilities:
              drop:
                - ALL
            readOnlyRootFilesystem: true
          resources:
            limits:
              memory: 256Mi
            requests:
              cpu: 50m
              memory: 96Mi
          startupProbe:
            failureThreshold: 60
            httpGet:
              path: /livez
              port: metrics
            periodSeconds: 5
            timeoutSeconds: 10
          livenessProbe:
            failureThreshold: 5
            httpGet:
              path: /livez
              port: metrics
            periodSeconds: 30
            timeoutSeconds: 15
          readinessProbe:
            failureThreshold: 4
            httpGet:
              path: /readyz
              port: metrics
            periodSeconds: 15
            timeoutSeconds: 15
          volumeMounts:
            - name: cgroup
              mountPath: /host/sys/fs/cgroup
              readOnly: true
              recursiveReadOnly: IfPossible
            - name: podcpu-data
              mountPath: /var/lib/podcpu
      volumes:
        - name: cgroup
          hostPath:
            path: /sys/fs/cgroup
            type: Directory
        - name: podcpu-data
          emptyDir:
            sizeLimit: 336Mi
