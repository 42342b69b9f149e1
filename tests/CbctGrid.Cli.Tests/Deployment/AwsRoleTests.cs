namespace CbctGrid.Cli.Tests.Deployment;

/// <summary>A silo that has only what Kubernetes gives a service account with an AWS role. Nothing here can reach a cloud.</summary>
public sealed class AwsRoleTests
{
    /// <summary>Answers AssumeRoleWithWebIdentity with a key, and prints what it was asked.</summary>
    private const string TokenService = """
        from http.server import BaseHTTPRequestHandler, HTTPServer
        ANSWER = b'''<AssumeRoleWithWebIdentityResponse xmlns="https://sts.amazonaws.com/doc/2011-06-15/">
        <AssumeRoleWithWebIdentityResult><Credentials>
        <AccessKeyId>key</AccessKeyId><SecretAccessKey>secret</SecretAccessKey>
        <SessionToken>session</SessionToken><Expiration>2999-01-01T00:00:00Z</Expiration>
        </Credentials></AssumeRoleWithWebIdentityResult></AssumeRoleWithWebIdentityResponse>'''
        class Handler(BaseHTTPRequestHandler):
            def do_POST(self):
                print(self.rfile.read(int(self.headers["Content-Length"])).decode(), flush=True)
                self.send_response(200)
                self.send_header("Content-Type", "text/xml")
                self.send_header("Content-Length", len(ANSWER))
                self.end_headers()
                self.wfile.write(ANSWER)
        HTTPServer(("127.0.0.1", 9100), Handler).serve_forever()
        """;

    [SlowFact]
    public async Task A_silo_trades_its_account_s_token_for_a_key_and_runs_a_study_on_S3()
    {
        using var machine = new Machine();
        var scratch = machine.Scratch;
        await machine.Start("sts", ["/usr/bin/python3", "-c", TokenService], ["bash", "-c", ": < /dev/tcp/127.0.0.1/9100"]);

        // SeaweedFS would refuse a session that it has not issued itself, so here it checks no key.
        await machine.Start(
            "s3",
            [.. SeaweedFs.Command(scratch, 9000), "-s3.iam=false"],
            [Outside.Program("curl"), "--fail", "-XPUT", "http://127.0.0.1:9000/bucket"]
        );

        string[] account =
        [
            "env",
            "--ignore-environment",
            $"HOME={scratch.Folder}",
            $"DOTNET_ROOT={Environment.GetEnvironmentVariable("DOTNET_ROOT")}",
            "AWS_EC2_METADATA_DISABLED=true",
            "AWS_ENDPOINT_URL_STS=http://127.0.0.1:9100",
            "AWS_REGION=us-east-1",
            "AWS_ROLE_ARN=arn:aws:iam::123456789012:role/cbctgrid",
            $"AWS_WEB_IDENTITY_TOKEN_FILE={scratch.Write("account-token", "the-token-of-the-account")}",
        ];
        string[] store = ["--store", "s3://bucket/grid", "--s3-endpoint", "http://127.0.0.1:9000", "--cache", "cache"];
        await machine.Start(
            "silo",
            [.. account, Tool.Program, "serve", .. store, "--s3-use-aws-credentials", "true"],
            ["curl", "--fail", "http://127.0.0.1:5080/readyz"]
        );
        Assert.Contains("WebIdentityToken=the-token-of-the-account", machine.Log("sts"));

        scratch.Write(
            "study.yaml",
            "{scanner: {preset: zeego, detector: {binning: 20}}, phantom: {preset: head}, orbits: [{name: one, type: circle, views: 4}]}"
        );
        machine.Run(Tool.Program, "run", "study.yaml", "--out", "remote", "--server", "http://127.0.0.1:5080");
        machine.Run(Tool.Program, "run", "study.yaml", "--out", "local");
        Assert.Equal(Tool.Fingerprint(scratch["local"]), Tool.Fingerprint(scratch["remote"]));
    }
}
