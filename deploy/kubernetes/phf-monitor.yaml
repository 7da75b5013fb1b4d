# Two processes on one PostgreSQL: an owner and a standby. Set the image, PHF_BROKER and PHF_DB.
# docs/deployment.md shows how to make the ConfigMap phf-plant and the Secret phf-monitor.
apiVersion: apps/v1
kind: StatefulSet
metadata:
  name: phf-monitor
spec:
  serviceName: phf-monitor
  replicas: 2
  podManagementPolicy: Parallel
  minReadySeconds: 60 # a new pod must stay up this long before the other is replaced
  selector:
    matchLabels: {app.kubernetes.io/name: phf-monitor}
  template:
    metadata:
      labels: {app.kubernetes.io/name: phf-monitor}
    spec:
      automountServiceAccountToken: false
      enableServiceLinks: false
      terminationGracePeriodSeconds: 30
      securityContext:
        runAsNonRoot: true
        runAsUser: 10001
        runAsGroup: 10001
        fsGroup: 10001
        seccompProfile: {type: RuntimeDefault}
      topologySpreadConstraints:
        - maxSkew: 1
          topologyKey: kubernetes.io/hostname
          whenUnsatisfiable: DoNotSchedule
          labelSelector:
            matchLabels: {app.kubernetes.io/name: phf-monitor}
      containers:
        - name: phf-monitor
          image: phf-monitor:local
          env:
            - {name: PHF_PLANT, value: /plant/plant.yaml}
            - {name: PHF_BROKER, value: "mqtt://mosquitto:1883"}
            - {name: PHF_MQTT_USERNAME, value: phf-monitor}
            - {name: PHF_MQTT_PASSWORD_FILE, value: /secrets/mqtt-password}
            - {name: PHF_DB, value: "postgresql://phf@postgres/phf"}
            - {name: PHF_DB_PASSWORD_FILE, value: /secrets/db-password}
            - {name: PHF_HTTP_TOKEN_FILE, value: /secrets/http-token}
            - {name: PHF_LOG_FORMAT, value: json}
          ports:
            - {name: http, containerPort: 8470}
          # They ask /healthz, by HTTP or HTTPS. A standby answers /readyz with 503, which would stall every rollout.
          startupProbe:
            exec: {command: [phf-monitor, probe]}
            timeoutSeconds: 10
            periodSeconds: 2
            failureThreshold: 60
          readinessProbe:
            exec: {command: [phf-monitor, probe]}
            timeoutSeconds: 10
          livenessProbe:
            exec: {command: [phf-monitor, probe]}
            timeoutSeconds: 10
            failureThreshold: 6
          resources:
            requests: {cpu: 500m, memory: 1Gi}
            limits: {memory: 4Gi}
          securityContext:
            allowPrivilegeEscalation: false
            readOnlyRootFilesystem: true
            capabilities: {drop: [ALL]}
          volumeMounts:
            - {name: plant, mountPath: /plant, readOnly: true}
            - {name: secrets, mountPath: /secrets, readOnly: true}
            - {name: cache, mountPath: /var/cache/phf-monitor}
            - {name: tmp, mountPath: /tmp}
      volumes:
        - {name: plant, configMap: {name: phf-plant}}
        - {name: secrets, secret: {secretName: phf-monitor, defaultMode: 288}} # 0440
        - {name: cache, emptyDir: {}}
        - {name: tmp, emptyDir: {}}
---
# Headless: each pod has its own name, phf-monitor-0.phf-monitor and phf-monitor-1.phf-monitor.
# One shared address would send half of all requests to the standby.
apiVersion: v1
kind: Service
metadata:
  name: phf-monitor
spec:
  clusterIP: None
  publishNotReadyAddresses: true
  selector: {app.kubernetes.io/name: phf-monitor}
  ports:
    - {name: http, port: 8470, targetPort: http}
---
apiVersion: policy/v1
kind: PodDisruptionBudget
metadata:
  name: phf-monitor
spec:
  maxUnavailable: 1
  selector:
    matchLabels: {app.kubernetes.io/name: phf-monitor}
