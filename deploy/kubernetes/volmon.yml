# Each pod is one hash shard. Set the image and the broker, then: kubectl apply -f volmon.yml
apiVersion: v1
kind: ConfigMap
metadata:
  name: volmon
data:
  config.toml: |
    [mqtt]
    host = "mosquitto"
    topics = ["ticks/#"]

    [engine]
    # Left at 0, this would follow the node's cores and not the pod's request.
    threads = 2

    [log]
    format = "json"
---
apiVersion: v1
kind: Service
metadata:
  name: volmon
  labels:
    app.kubernetes.io/name: volmon
spec:
  clusterIP: None
  # A pod without its broker is not ready, and that is when its metrics matter most.
  publishNotReadyAddresses: true
  selector:
    app.kubernetes.io/name: volmon
  ports:
    - name: http
      port: 9811
      targetPort: http
---
apiVersion: apps/v1
kind: StatefulSet
metadata:
  name: volmon
spec:
  # Change this and VOLMON_SHARD__COUNT together: a shard with no pod is symbols with no monitor.
  replicas: 2
  serviceName: volmon
  podManagementPolicy: Parallel
  selector:
    matchLabels:
      app.kubernetes.io/name: volmon
  template:
    metadata:
      labels:
        app.kubernetes.io/name: volmon
    spec:
      automountServiceAccountToken: false
      # The Service's variables would begin with VOLMON_ and be read as settings.
      enableServiceLinks: false
      terminationGracePeriodSeconds: 60
      securityContext:
        runAsNonRoot: true
        runAsUser: 10001
        runAsGroup: 10001
        fsGroup: 10001
        fsGroupChangePolicy: OnRootMismatch
        seccompProfile:
          type: RuntimeDefault
      containers:
        - name: volmon
          image: registry.example.com/volmon:0.1.0
          args: [run, --config, /etc/volmon/config.toml]
          env:
            - name: VOLMON_SHARD__COUNT
              value: "2"
            # volmon takes the number at the end of the pod's name.
            - name: VOLMON_SHARD__INDEX
              valueFrom:
                fieldRef:
                  fieldPath: metadata.name
          envFrom:
            # Keys such as VOLMON_MQTT__USERNAME and VOLMON_MQTT__PASSWORD.
            - secretRef:
                name: volmon
                optional: true
          ports:
            - name: http
              containerPort: 9811
          startupProbe:
            httpGet: {path: /healthz, port: http}
            periodSeconds: 5
            timeoutSeconds: 5
            failureThreshold: 60
          livenessProbe:
            httpGet: {path: /healthz, port: http}
            periodSeconds: 20
            timeoutSeconds: 10
          readinessProbe:
            httpGet: {path: /readyz, port: http}
            timeoutSeconds: 5
          # No CPU limit: throttling would show up as skipped refits.
          resources:
            requests: {cpu: "2", memory: 1Gi}
            limits: {memory: 2Gi}
          securityContext:
            allowPrivilegeEscalation: false
            readOnlyRootFilesystem: true
            capabilities:
              drop: [ALL]
          volumeMounts:
            - {name: config, mountPath: /etc/volmon, readOnly: true}
            - {name: data, mountPath: /var/lib/volmon, subPath: snapshots}
            # On the claim too, so that a new pod need not compile the sampler again.
            - {name: data, mountPath: /var/cache/volmon, subPath: cache}
            - {name: tmp, mountPath: /tmp}
      volumes:
        - name: config
          configMap:
            name: volmon
        - name: tmp
          emptyDir: {}
  volumeClaimTemplates:
    - metadata:
        name: data
      spec:
        accessModes: [ReadWriteOnce]
        resources:
          requests:
            storage: 50Gi
