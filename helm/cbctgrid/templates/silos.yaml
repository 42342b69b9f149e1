{{- $cacheGb := .Values.store.cacheGb }}
{{- range $key, $value := .Values.settings }}
{{- if eq (upper $key) "CACHEGB" }}{{ $cacheGb = $value }}{{ end }}
{{- end }}
{{- /* An upgrade with --reuse-values lacks the keys that an older chart did not have. */}}
{{- $diskSize := printf "%dG" (add (ceil $cacheGb) (.Values.store.scratchGb | default 40)) }}
{{- range $name, $pool := .Values.pools }}
{{- if $pool.enabled }}
---
apiVersion: apps/v1
kind: Deployment
metadata:
  name: {{ include "cbctgrid.name" $ }}-{{ $name }}
  labels: {{- include "cbctgrid.labels" $ | nindent 4 }}
spec:
  {{- if not $pool.autoscaling.enabled }}
  replicas: {{ $pool.replicas }}
  {{- end }}
  # A silo refuses a cluster of another build. A rolling update would keep the old silos until a new one is ready, and none would be.
  strategy: {type: Recreate}
  selector:
    matchLabels:
      {{- include "cbctgrid.selector" $ | nindent 6 }}
      app.kubernetes.io/component: {{ $name }}
  template:
    metadata:
      labels:
        {{- include "cbctgrid.labels" $ | nindent 8 }}
        app.kubernetes.io/component: {{ $name }}
      {{- $annotations := merge (dict) ($pool.podAnnotations | default dict) ($.Values.podAnnotations | default dict) }}
      {{- if eq $.Values.image.pullPolicy "Always" }}
      {{- /* The tag may name a new build now. If only some pools restarted, they could never join the others. */}}
      {{- $_ := set $annotations "cbctgrid/revision" (toString $.Release.Revision) }}
      {{- end }}
      {{- with $annotations }}
      annotations: {{ toJson . }}
      {{- end }}
    spec:
      serviceAccountName: {{ $.Values.serviceAccountName }}
      automountServiceAccountToken: false
      # Kubernetes would otherwise set CBCTGRID_* variables for a service of that name.
      enableServiceLinks: false
      terminationGracePeriodSeconds: {{ add $.Values.drainSeconds 40 }}
      imagePullSecrets: {{ toJson $.Values.image.pullSecrets }}
      nodeSelector: {{ toJson ($pool.nodeSelector | default dict) }}
      tolerations: {{ toJson ($pool.tolerations | default list) }}
      {{- with $pool.affinity | default $.Values.affinity }}
      affinity: {{ toJson . }}
      {{- end }}
      securityContext:
        runAsNonRoot: true
        runAsUser: 1654
        fsGroup: 1654
        fsGroupChangePolicy: OnRootMismatch
        seccompProfile: {type: RuntimeDefault}
      containers:
        - name: silo
          image: "{{ $.Values.image.repository }}:{{ $.Values.image.tag | default $.Chart.AppVersion }}"
          imagePullPolicy: {{ $.Values.image.pullPolicy }}
          args: [serve]
          ports:
            - {name: api, containerPort: 5080}
            - {name: silo, containerPort: 11111}
          env:
            - {name: CBCTGRID_NAME, valueFrom: {fieldRef: {fieldPath: metadata.name}}}
            - {name: CBCTGRID_SILOADDRESS, valueFrom: {fieldRef: {fieldPath: status.podIP}}}
            - {name: CBCTGRID_CLUSTER, value: {{ $.Release.Name | quote }}}
            - {name: CBCTGRID_DATABASE, valueFrom: {secretKeyRef: {name: {{ $.Values.secretName }}, key: database}}}
            - {name: CBCTGRID_TOKENFILE, value: /secrets/token}
            {{- with $.Values.tokensKey }}
            - {name: CBCTGRID_TOKENSFILE, value: /secrets/{{ . }}}
            {{- end }}
            - {name: CBCTGRID_SILOAUTHORITY, value: /secrets/ca.crt}
            - {name: CBCTGRID_SILOCERTIFICATE, value: /secrets/tls.crt}
            - {name: CBCTGRID_SILOKEY, value: /secrets/tls.key}
            - {name: CBCTGRID_DRAINSECONDS, value: {{ $.Values.drainSeconds | quote }}}
            - {name: CBCTGRID_CACHE, value: /tmp}
            - {name: CBCTGRID_CACHEGB, value: {{ $cacheGb | quote }}}
            - {name: CBCTGRID_STORE, value: {{ $.Values.store.s3 | default "/store" | quote }}}
            {{- with $.Values.store }}
            {{- if .s3 }}
            - {name: CBCTGRID_S3REGION, value: {{ .s3Region | quote }}}
            {{- if .s3Endpoint }}
            - {name: CBCTGRID_S3ENDPOINT, value: {{ .s3Endpoint | quote }}}
            {{- end }}
            {{- if .s3UseAwsCredentials }}
            - {name: CBCTGRID_S3USEAWSCREDENTIALS, value: "true"}
            {{- else }}
            - {name: CBCTGRID_S3ACCESSKEY, valueFrom: {secretKeyRef: {name: {{ $.Values.secretName }}, key: s3-access-key}}}
            - {name: CBCTGRID_S3SECRETKEY, valueFrom: {secretKeyRef: {name: {{ $.Values.secretName }}, key: s3-secret-key}}}
            {{- end }}
            {{- end }}
            {{- end }}
            {{- range $key, $value := $.Values.settings }}
            {{- if ne (upper $key) "CACHEGB" }}
            - {name: CBCTGRID_{{ upper $key }}, value: {{ kindIs "string" $value | ternary $value (toJson $value) | quote }}}
            {{- end }}
            {{- end }}
          resources: {{ toJson $pool.resources }}
          # After all silos have died at once, new ones wait some minutes for the old entries to go stale.
          startupProbe: {httpGet: {path: /healthz, port: api}, periodSeconds: 5, failureThreshold: 120}
          livenessProbe: {httpGet: {path: /healthz, port: api}, periodSeconds: 15, timeoutSeconds: 10, failureThreshold: 6}
          readinessProbe: {httpGet: {path: /readyz, port: api}, periodSeconds: 5, timeoutSeconds: 5}
          securityContext:
            allowPrivilegeEscalation: false
            readOnlyRootFilesystem: true
            capabilities: {drop: [ALL]}
          volumeMounts:
            - {name: secrets, mountPath: /secrets, readOnly: true}
            - {name: scratch, mountPath: /tmp}
            {{- if not $.Values.store.s3 }}
            - {name: store, mountPath: /store}
            {{- end }}
            {{- range concat ($.Values.extraVolumeMounts | default list) ($pool.extraVolumeMounts | default list) }}
            - {{ toJson . }}
            {{- end }}
      volumes:
        - {name: secrets, secret: {secretName: {{ $.Values.secretName }}, defaultMode: 288}}
        - {name: scratch, emptyDir: {sizeLimit: {{ $diskSize }}}}
        {{- if not $.Values.store.s3 }}
        - name: store
          persistentVolumeClaim: {claimName: {{ $.Values.store.existingClaim | default (printf "%s-store" (include "cbctgrid.name" $)) }}}
        {{- end }}
        {{- range concat ($.Values.extraVolumes | default list) ($pool.extraVolumes | default list) }}
        - {{ toJson . }}
        {{- end }}
{{- if $pool.autoscaling.enabled }}
---
apiVersion: autoscaling/v2
kind: HorizontalPodAutoscaler
metadata:
  name: {{ include "cbctgrid.name" $ }}-{{ $name }}
  labels: {{- include "cbctgrid.labels" $ | nindent 4 }}
spec:
  scaleTargetRef: {apiVersion: apps/v1, kind: Deployment, name: {{ include "cbctgrid.name" $ }}-{{ $name }}}
  minReplicas: {{ $pool.autoscaling.minReplicas }}
  maxReplicas: {{ $pool.autoscaling.maxReplicas }}
  metrics:
    - type: Resource
      resource: {name: cpu, target: {type: Utilization, averageUtilization: {{ $pool.autoscaling.targetCpuPercent }}}}
{{- end }}
{{- end }}
{{- end }}
