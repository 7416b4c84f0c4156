apiVersion: apps/v1
kind: Deployment
metadata:
  name: looper
spec:
  selector:
    matchLabels:
      app.kubernetes.io/name: looper
  template:
    metadata:
      labels:
        app.kubernetes.io/name: looper
    spec:
      serviceAccountName: looper
      # Shows the sidecar the processes of the other containers.
      shareProcessNamespace: true
      securityContext:
        runAsNonRoot: true
        # With the application's uid and gid, the sidecar can read its cgroup files: throttling and pressure.
        runAsUser: 10001
        runAsGroup: 10001
        seccompProfile:
          type: RuntimeDefault
      initContainers:
        - name: podcpu
          image: podcpu:0.3.0
          args: [agent]
          # Makes it a native sidecar, which starts before the application and stops after it.
          restartPolicy: Always
          env:
            - name: PODCPU_MODE
              value: sidecar
            - name: PODCPU_NODE_NAME
              valueFrom:
                fieldRef: { fieldPath: spec.nodeName }
            - name: PODCPU_POD_NAME
              valueFrom:
                fieldRef: { fieldPath: metadata.name }
            - name: PODCPU_POD_NAMESPACE
              valueFrom:
                fieldRef: { fieldPath: metadata.namespace }
            - name: PODCPU_METRICS_LISTEN
              value: ':9471'
            - name: PODCPU_PROMETHEUS
              value: 'false'
            # - name: OTEL_EXPORTER_OTLP_ENDPOINT
            #   value: http://collector.monitoring:4318
          # No startup or readiness probe: either would make the application wait for the sidecar.
          livenessProbe:
            httpGet: { path: /livez, port: 9471 }
            initialDelaySeconds: 120
            periodSeconds: 30
            timeoutSeconds: 15
            failureThreshold: 5
          resources:
            requests: { cpu: 15m, memory: 96Mi }
            limits: { memory: 256Mi }
          securityContext:
            allowPrivilegeEscalation: false
            readOnlyRootFilesystem: true
            capabilities:
              drop: [ALL]
      containers:
        # A stand-in for your application, which wants a whole core and is allowed half.
        - name: looper
          image: busybox:1.37
          command: [sh, -c, 'while true; do echo $(date); done >/dev/null']
          resources:
            requests: { cpu: 100m, memory: 16Mi }
            limits: { cpu: 500m, memory: 64Mi }
          securityContext:
            allowPrivilegeEscalation: false
            readOnlyRootFilesystem: true
            capabilities:
              drop: [ALL]
