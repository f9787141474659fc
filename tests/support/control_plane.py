"""A real Kubernetes control plane on loopback, and a stand-in for the node, which runs containers as processes."""

import base64
import json
import os
import re
import secrets
import subprocess
import sys
from pathlib import Path

from commands import PROJECT, free_port, kill_family, wait_for


class ControlPlane:
    def __init__(self, launch):
        self.folder, port = launch.folder, free_port()
        self.url, token = f"https://127.0.0.1:{port}", secrets.token_hex()
        clients, peers = (f"http://127.0.0.1:{free_port()}" for _ in range(2))
        key, users = self.folder / "accounts.key", self.folder / "users.csv"
        subprocess.run(["openssl", "genrsa", "-out", key, "2048"], check=True, capture_output=True)
        users.write_text(f"{token},admin,admin,system:masters\n")
        etcd = {"data-dir": self.folder / "etcd", "listen-client-urls": clients, "advertise-client-urls": clients}
        etcd |= {"listen-peer-urls": peers, "initial-advertise-peer-urls": peers, "initial-cluster": f"default={peers}"}
        server = {
            **dict.fromkeys(("bind-address", "advertise-address"), "127.0.0.1"),
            **dict.fromkeys(("service-account-key-file", "service-account-signing-key-file"), key),
            "secure-port": port,
            "cert-dir": self.folder / "certificates",
            "etcd-servers": clients,
            "authorization-mode": "RBAC",
            "token-auth-file": users,
            "service-account-issuer": self.url,
            "endpoint-reconciler-type": "none",
        }
        self.admin = self.config_for("admin", token)
        controllers = {
            "kubeconfig": self.admin,
            "controllers": "job,serviceaccount",
            "secure-port": 0,
            "leader-elect": "false",
        }

        def start(program, flags):
            launch(program, program, *(f"--{name}={value}" for name, value in flags.items()))

        start("etcd", etcd)
        start("kube-apiserver", server)
        wait_for(lambda: self.kubectl("get", "--raw=/readyz", check=False) == "ok")
        start("kube-controller-manager", controllers)

    def config_for(self, user, token):
        cluster = {"server": self.url, "certificate-authority": str(self.folder / "certificates" / "apiserver.crt")}
        config = {
            "apiVersion": "v1",
            "kind": "Config",
            "clusters": [{"name": "own", "cluster": cluster}],
            "users": [{"name": user, "user": {"token": token}}],
            "contexts": [{"name": "own", "context": {"cluster": "own", "user": user}}],
            "current-context": "own",
        }
        (self.folder / f"{user}.config").write_text(json.dumps(config))
        return self.folder / f"{user}.config"

    def kubectl(self, *arguments, check=True):
        command = ["kubectl", "--kubeconfig", self.admin, "--cache-dir", self.folder / "cache", *arguments]
        done = subprocess.run(command, capture_output=True, text=True)
        assert not (check and done.returncode), done.stderr
        return done.stdout.strip()

    def get(self, *what):
        return json.loads(self.kubectl("get", *what, "-o", "json"))


class Node:
    """It gives a container its variables, its volumes as folders, and the token of its pod's service account."""

    def __init__(self, plane, launch, image_variables):
        self._plane, self._launch, self._image_variables = plane, launch, image_variables
        self.processes = {}  # by pod

    def _secret(self, name):
        return {key: base64.b64decode(value).decode() for key, value in self._plane.get("secret", name)["data"].items()}

    def _variables(self, pod, container):
        found = {}
        for source in container.get("envFrom", ()):
            found |= self._secret(source["secretRef"]["name"])
        fields = {"status.podIP": "127.0.0.1", **{f"metadata.{key}": value for key, value in pod["metadata"].items()}}
        for entry in container.get("env", ()):
            source = entry.get("valueFrom", {})
            if secret := source.get("secretKeyRef"):
                found[entry["name"]] = self._secret(secret["name"])[secret["key"]]
            else:
                found[entry["name"]] = fields[source["fieldRef"]["fieldPath"]] if source else entry.get("value", "")
        return found

    def _places(self, pod, container):
        """What stands here for each path and address that the container knows."""
        volumes = {volume["name"]: volume for volume in pod["spec"]["volumes"]}
        places = {"/opt/treetally/share/treetally": str(PROJECT), "https://kubernetes.default.svc": self._plane.url}
        for mount in container["volumeMounts"]:
            folder = self._plane.folder / pod["metadata"]["name"] / mount["name"]
            folder.mkdir(parents=True, exist_ok=True)
            if config := volumes[mount["name"]].get("configMap"):
                for name, content in self._plane.get("configmap", config["name"])["data"].items():
                    (folder / name).write_text(content)
            places[mount["mountPath"]] = str(folder)
        return places

    def _start(self, pod, container):
        places, own = self._places(pod, container), self._variables(pod, container)

        def local(text):
            text = re.sub(r"\$\((\w+)\)", lambda match: own.get(match[1], match[0]), text)
            return re.sub(rf"(?<!\w)({'|'.join(map(re.escape, places))})\b", lambda match: places[match[1]], text)

        name, account = pod["metadata"]["name"], pod["spec"]["serviceAccountName"]
        env = {
            "PATH": f"{Path(sys.executable).parent}:{os.environ['PATH']}",
            "KUBECONFIG": str(self._plane.config_for(name, self._plane.kubectl("create", "token", account))),
            **self._image_variables,
            **{key: local(value) for key, value in own.items()},
        }
        command = [*container.get("command", ["bash", str(PROJECT / "docker" / "entrypoint")]), *container["args"]]
        return self._launch(name, *map(local, command), env=env, cwd=self._plane.folder / name)

    def _report(self, name, phase):
        status = json.dumps({"status": {"phase": phase, "podIP": "127.0.0.1"}})
        self._plane.kubectl("patch", "pod", name, "--subresource=status", "--type=merge", "-p", status, check=False)

    def sync(self):
        """Starts the new pods, ends those that were deleted, and reports those that have ended."""
        pods = {pod["metadata"]["name"]: pod for pod in self._plane.get("pods")["items"]}
        for name, pod in pods.items():
            if name not in self.processes:
                for container in pod["spec"].get("initContainers", ()):
                    assert self._start(pod, container).wait() == 0, (self._plane.folder / f"{name}.log").read_text()
                self.processes[name] = self._start(pod, pod["spec"]["containers"][0])
                self._report(name, "Running")
            elif (code := self.processes[name].poll()) is not None and pod["status"]["phase"] == "Running":
                self._report(name, "Failed" if code else "Succeeded")
        for name in self.processes.keys() - pods.keys():
            kill_family(self.processes[name])
