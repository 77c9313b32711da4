# Two replicas on your PostgreSQL, and a Job of workers. Push the image to your registry, name it
# below, and first make what this refers to:
#   kubectl create secret generic ravine --from-literal=token=... --from-literal=storage=postgresql://...
#   kubectl create configmap ravine-session --from-file=session.yaml=client/examples/bowl.yaml
apiVersion: apps/v1
kind: Deployment
metadata: {name: ravine}
spec:
  replicas: 2
  selector:
    matchLabels: {app: ravine}
  template:
    metadata:
      labels: {app: ravine}
    spec:
      enableServiceLinks: false
      securityContext: {runAsNonRoot: true}
      containers:
        - name: server
          image: registry.example.com/ravine
          args: [--allow-host=ravine]
          env:
            - name: RAVINE_TOKEN
              valueFrom: {secretKeyRef: {name: ravine, key: token}}
            - name: RAVINE_STORAGE
              valueFrom: {secretKeyRef: {name: ravine, key: storage}}
          ports:
            - {name: grpc, containerPort: 7283}
            - {name: http, containerPort: 7284}
          readinessProbe: {grpc: {port: 7283}}
          livenessProbe: {tcpSocket: {port: 7283}} # a restart does not mend the database
          securityContext: {readOnlyRootFilesystem: true, allowPrivilegeEscalation: false}
---
apiVersion: v1
kind: Service
metadata: {name: ravine}
spec:
  selector: {app: ravine}
  ports:
    - {name: grpc, port: 7283}
    - {name: http, port: 7284}
---
apiVersion: batch/v1
kind: Job
metadata: {name: ravine-workers}
spec:
  parallelism: 8 # with no completions, each pod works until the session is finished
  template:
    spec:
      enableServiceLinks: false
      restartPolicy: OnFailure
      containers:
        - name: worker
          image: registry.example.com/ravine # yours, with the program to tune
          command: [ravine, tune, /session/session.yaml, --patience, 5m, --]
          args: [awk, "BEGIN { print ({x} - 1)^2 + ({y} + 2)^2 }"]
          env:
            - {name: RAVINE_SERVER, value: "ravine:7283"}
            - name: RAVINE_TOKEN
              valueFrom: {secretKeyRef: {name: ravine, key: token}}
          volumeMounts:
            - {name: session, mountPath: /session}
      volumes:
        - name: session
          configMap: {name: ravine-session}
