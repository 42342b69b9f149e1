apiVersion: v1
kind: Service
metadata:
  name: {{ include "cbctgrid.name" . }}
  labels: {{- include "cbctgrid.labels" . | nindent 4 }}
spec:
  type: {{ .Values.service.type }}
  selector: {{- include "cbctgrid.selector" . | nindent 4 }}
  ports:
    - {name: api, port: {{ .Values.service.port }}, targetPort: api}
