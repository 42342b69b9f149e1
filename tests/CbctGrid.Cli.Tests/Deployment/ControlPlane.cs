using k8s;

namespace CbctGrid.Cli.Tests.Deployment;

/// <summary>Kubernetes's real API server and controllers. Pods are made and admitted, but with no kubelet none runs.</summary>
internal sealed class ControlPlane(Machine machine)
{
    public async Task Start()
    {
        machine.Run("openssl", "genrsa", "-out", "accounts.key", "2048");
        machine.Scratch.Write("tokens.csv", "test-token,admin,admin,system:masters\n");
        machine.Variables["HOME"] = machine.Scratch.Folder;
        machine.Variables["KUBECONFIG"] = machine.Scratch.Write(
            "kubeconfig",
            """
            apiVersion: v1
            kind: Config
            current-context: test
            clusters: [{name: test, cluster: {server: "https://127.0.0.1:6443", certificate-authority: certificates/apiserver.crt}}]
            users: [{name: test, user: {token: test-token}}]
            contexts: [{name: test, context: {cluster: test, user: test, namespace: imaging}}]
            """
        );
        await machine.Start(
            "etcd",
            [
                Outside.Program("etcd"),
                "--listen-client-urls=http://127.0.0.1:2379",
                "--advertise-client-urls=http://127.0.0.1:2379",
                "--listen-peer-urls=http://127.0.0.1:2380",
            ],
            [Outside.Program("etcdctl"), "endpoint", "health"]
        );
        await machine.Start(
            "apiserver",
            [
                Outside.Program("kube-apiserver"),
                "--etcd-servers=http://127.0.0.1:2379",
                "--bind-address=127.0.0.1",
                "--advertise-address=127.0.0.1",
                "--endpoint-reconciler-type=none",
                "--cert-dir=certificates",
                "--token-auth-file=tokens.csv",
                "--authorization-mode=RBAC",
                "--service-cluster-ip-range=10.96.0.0/24",
                "--service-account-issuer=test",
                "--service-account-key-file=accounts.key",
                "--service-account-signing-key-file=accounts.key",
            ],
            [Outside.Program("kubectl"), "get", "--raw=/readyz"]
        );
        machine.Run("kubectl", "create", "namespace", "imaging");
        machine.Run("kubectl", "label", "namespace", "imaging", "pod-security.kubernetes.io/enforce=restricted");
        await machine.Start(
            "controllers",
            [
                Outside.Program("kube-controller-manager"),
                "--kubeconfig=kubeconfig",
                "--secure-port=0",
                "--leader-elect=false",
                "--controllers=deployment,replicaset,serviceaccount,disruption",
            ],
            ["kubectl", "get", "serviceaccount", "default"]
        );
    }

    public T Get<T>(params string[] what) =>
        KubernetesJson.Deserialize<T>(machine.Run(["kubectl", "get", "--output=json", .. what]));

    public void Patch(string pod, string patch, params string[] flags) =>
        machine.Run(["kubectl", "patch", "pod", pod, "--type=merge", "--patch", patch, .. flags]);
}
