image:
  # Build it from deploy/Dockerfile and push it to your own registry.
  repository: cbctgrid
  # Default: the chart's appVersion.
  tag: ""
  pullPolicy: IfNotPresent
  pullSecrets: []

# A secret that you make, with the keys token, database (a connection string), ca.crt, tls.crt and tls.key.
# For S3 without a service account's role, also s3-access-key and s3-secret-key.
secretName: cbctgrid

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
  cacheGb: 10

# How long a stopping silo lets its running steps finish.
drainSeconds: 120

# More settings of 'cbctgrid serve', such as {MaxUploadMb: 8192}.
settings: {}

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

disruptionBudget:
  enabled: true
  maxUnavailable: 1

networkPolicy:
  enabled: true
  # Who may reach the API. By default, the pods of this namespace.
  apiFrom:
    - podSelector: {}
