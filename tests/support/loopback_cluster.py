"""A Ray cluster of several nodes on loopback, run as a `Child` and steered through its connection."""

import os


def serve(connection, folder):
    (folder / "ray_bootstrap_config.yaml").write_text("{}\n")  # or the head asks the clouds' metadata addresses
    os.environ.update(HOME=str(folder), RAY_TMPDIR=str(folder))
    # With usage statistics off, a head that `ray.init` did not start still reports just that, unless it has no URL.
    os.environ.update(RAY_USAGE_STATS_ENABLED="0", RAY_USAGE_STATS_REPORT_URL="none")
    os.chdir(folder)
    from ray.cluster_utils import Cluster

    usual = {"node_ip_address": "127.0.0.1", "object_store_memory": 100 << 20, "include_dashboard": False}
    cluster, nodes = Cluster(enable_token_auth=os.environ.get("RAY_AUTH_MODE") != "disabled"), []
    cluster.add_node(num_cpus=0, dashboard_port=None, **usual)
    connection.send(cluster.address)
    while True:
        match connection.recv():
            case "add", environment:
                nodes.append(cluster.add_node(num_cpus=1, env_vars=environment, **usual))
            case "kill", number:
                cluster.remove_node(nodes.pop(number), allow_graceful=False)
            case "kill head", _:
                cluster.head_node.kill_all_processes(check_alive=False, allow_graceful=False)
        connection.send(len(nodes))
