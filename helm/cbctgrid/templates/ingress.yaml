{{- if (.Values.ingress).enabled }}
{{- $ingress := .Values.ingress }}
{{- $host := required "An Ingress needs ingress.host, the name at which users reach the cluster." $ingress.host }}
{{- if and .Values.networkPolicy.enabled (not $ingress.controllerNamespace) (eq (toJson .Values.networkPolicy.apiFrom) `[{"podSelector":{}}]`) }}
{{- fail "The network policy would shut the Ingress out. Set ingress.controllerNamespace, or admit the controller in networkPolicy.apiFrom." }}
{{- end }}
apiVersion: networking.k8s.io/v1
kind: Ingress
metadata:
  name: {{ include "cbctgrid.name" . }}
  labels: {{- include "cbctgrid.labels" . | nindent 4 }}
  {{- with $ingress.annotations }}
  annotations: {{ toJson . }}
  {{- end }}
spec:
  {{- with $ingress.className }}
  ingressClassName: {{ quote . }}
  {{- end }}
  {{- with $ingress.tlsSecretName }}
  tls:
    - {hosts: [{{ quote $host }}], secretName: {{ quote . }}}
  {{- end }}
  rules:
    - host: {{ quote $host }}
      http:
        paths:
          - path: /
            pathType: Prefix
            backend:
              service: {name: {{ include "cbctgrid.name" . }}, port: {name: api}}
{{- end }}
