{{- define "cbctgrid.name" -}}
{{ .Release.Name | trunc 50 | trimSuffix "-" }}
{{- end }}

{{- define "cbctgrid.selector" -}}
app.kubernetes.io/name: cbctgrid
app.kubernetes.io/instance: {{ .Release.Name | quote }}
{{- end }}

{{- define "cbctgrid.labels" -}}
{{ include "cbctgrid.selector" . }}
app.kubernetes.io/version: {{ .Chart.AppVersion | quote }}
app.kubernetes.io/managed-by: {{ .Release.Service }}
{{- end }}
