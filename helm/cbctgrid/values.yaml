image:
  # Build it from deploy/Dockerfile and push it to your own registry.
  repository: cbctgrid
  # Default: the chart's appVersion. Give each build a tag of its own: silos of two builds refuse each other.
  tag: ""
  pullPolicy: IfNotPresent
  pullSecrets: []

# A secret that you make, with the keys token, database (a connection string), ca.crt, tls.crt and tls.key.
# For S3 without a service account's role, also s3-access-key and s3-secret-key.
secretName: cbctgrid
# For named tokens, the key of that secret that holds their file, with lines NAME TOKEN or NAME TOKEN admin.
tokensKey: ""

serviceAccountName: default

store:
  # s3://bucket/prefix. If empty, the silos share a ReadWriteMany volume.
  s3: ""
  s3Endpoint: ""
  s3Region: us-east-1
  s3UseAwsCredentials: false
  existingClaim: ""
  storageClassName: ""
  size: 200Gi
  # Each silo keeps copies of stored files on its node's disk, up to this size.
  cacheGb: 10
  # Room on that disk for the files that running steps read and write. A pod that passes the sum of both is evicted.
  scratchGb: 40

# How long a stopping silo lets its running steps finish.
drainSeconds: 120

# More settings of 'cbctgrid serve', such as {MaxUploadMb: 8192}.
settings: {}

# For every silo, as in a pod's own specification. A pool may have these keys too: its annotations and volumes are added, and its
# affinity takes the place of this one.
podAnnotations: {}
affinity: {}
extraVolumes: []
extraVolumeMounts: []

# Groups of silos. A silo takes its threads and its memory budget from its limits.
pools:
  cpu:
    enabled: true
    replicas: 3
    resources:
      requests: {cpu: "4", memory: 16Gi}
      limits: {cpu: "4", memory: 16Gi}
    autoscaling: {enabled: false, minReplicas: 2, maxReplicas: 20, targetCpuPercent: 70}
    nodeSelector: {}
    tolerations: []
  gpu:
    enabled: false
    replicas: 1
    resources:
      requests: {cpu: "4", memory: 16Gi}
      limits: {cpu: "4", memory: 16Gi, nvidia.com/gpu: 1}
    autoscaling: {enabled: false, minReplicas: 1, maxReplicas: 4, targetCpuPercent: 70}
    nodeSelector: {}
    tolerations:
      - {key: nvidia.com/gpu, operator: Exists, effect: NoSchedule}

service:
  type: ClusterIP
  port: 5080

ingress:
  enabled: false
  host: ""
  className: ""
  # The secret with the host's certificate. Without one, tokens travel in the clear unless the controller has its own.
  tlsSecretName: ""
  # The network policy admits the pods of this namespace.
  controllerNamespace: ""
  # The controller must pass large uploads, and must not buffer the stream of a study's events. For ingress-nginx:
  #   nginx.ingress.kubernetes.io/proxy-body-size: "0"
  #   nginx.ingress.kubernetes.io/proxy-buffering: "off"
  annotations: {}

disruptionBudget:
  enabled: true
  maxUnavailable: 1

networkPolicy:
  enabled: true
  # Who may reach the API. By default, the pods of this namespace.
  apiFrom:
    - podSelector: {}
