{{- if .Values.networkPolicy.enabled }}
apiVersion: networking.k8s.io/v1
kind: NetworkPolicy
metadata:
  name: {{ include "cbctgrid.name" . }}
  labels: {{- include "cbctgrid.labels" . | nindent 4 }}
spec:
  podSelector:
    matchLabels: {{- include "cbctgrid.selector" . | nindent 6 }}
  policyTypes: [Ingress]
  ingress:
    - from:
        - podSelector:
            matchLabels: {{- include "cbctgrid.selector" . | nindent 14 }}
      ports: [{port: silo}]
    - from: {{ toJson .Values.networkPolicy.apiFrom }}
      ports: [{port: api}]
    {{- if and (.Values.ingress).enabled .Values.ingress.controllerNamespace }}
    - from:
        - namespaceSelector:
            matchLabels: {kubernetes.io/metadata.name: {{ .Values.ingress.controllerNamespace | quote }}}
      ports: [{port: api}]
    {{- end }}
{{- end }}
