package tracegate.target.cgroup;

import static org.assertj.core.api.Assertions.assertThat;

import java.io.IOException;
import java.nio.file.Files;
import java.nio.file.Path;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.api.io.TempDir;

/** Folders and files as each runtime lays them out. */
class CgroupTreeTest {
    private static final String ID = "ab12".repeat(16);
    private static final String UID = "0d1f2e3c-aaaa-bbbb-cccc-0123456789ab";

    @TempDir
    Path root;

    private void write(String file, String text) throws IOException {
        Path path = root.resolve(file.replace("ID", ID));
        Files.createDirectories(path.getParent());
        Files.writeString(path, text.replace("ID", ID));
    }

    private CgroupTree tree() {
        return new CgroupTree(root.resolve("cgroup"), new RuntimeFiles(root));
    }

    private Owner ownerOf(String path) throws IOException {
        String whole = path.replace("ID", ID);
        Files.createDirectories(root.resolve("cgroup" + whole));
        return tree().all().stream()
                .map(CgroupTree.Cgroup::owner)
                .filter(owner -> owner.path().equals(whole))
                .findFirst()
                .orElseThrow();
    }

    private boolean matches(Owner.Kind kind, String name, String path) throws IOException {
        return new OwnerName(kind, name).testOn(root).test(ownerOf(path));
    }

    @Test
    void dockerIsFoundInItsMovedFolderUnderEitherDriver() throws IOException {
        write("etc/docker/daemon.json", "{\"data-root\": \"/data\"}");
        write("data/containers/ID/config.v2.json", "{\"State\": {\"Name\": null}, \"Name\": \"/db\"}");

        assertThat(ownerOf("/system.slice/docker-ID.scope").container()).isEqualTo("db");
        assertThat(ownerOf("/docker/ID").container()).isEqualTo("db");
        assertThat(matches(Owner.Kind.CONTAINER, "ab12ab", "/docker/ID")).isTrue();
    }

    @Test
    void aUsersPodmanIsFoundInTheirHomeAndItsMonitorIsNoContainer() throws IOException {
        write("etc/passwd", "dev:x:1000:1000::/home/dev:/bin/sh");
        write(
                "home/dev/.local/share/containers/storage/overlay-containers/containers.json",
                "[{\"id\": \"ID\", \"names\": [\"toy\"]}]");
        String slice = "/user.slice/user-1000.slice/user@1000.service/user.slice";

        assertThat(ownerOf(slice + "/libpod-ID.scope/container").container()).isEqualTo("toy");
        assertThat(ownerOf(slice + "/libpod-conmon-ID.scope").container()).isEmpty();
    }

    @Test
    void aPodIsKnownByTheKubeletsFolderOrByCriOsName() throws IOException {
        write("var/log/pods/shop_web_" + UID + "/server/0.log", "");
        write(
                "var/lib/containers/storage/overlay-containers/volatile-containers.json",
                "[{\"id\": \"ID\", \"names\": [\"k8s_server_web_shop_" + UID + "_0\"]}]");
        String pod = "/kubepods.slice/kubepods-pod" + UID.replace('-', '_') + ".slice";

        assertThat(ownerOf(pod).pod()).isEqualTo("shop/web");
        assertThat(ownerOf("/kubepods/burstable/pod" + UID).pod()).isEqualTo("shop/web");
        assertThat(ownerOf(pod + "/crio-ID.scope"))
                .extracting(Owner::container, Owner::pod)
                .containsExactly("server", "shop/web");
    }

    @Test
    void aContainerWithNoReadableFileHasItsShortId() throws IOException {
        write("var/lib/docker/containers/ID/config.v2.json", "{\"Name\": \"/d");

        assertThat(ownerOf("/docker/ID").container()).isEqualTo("ab12ab12ab12");
    }

    @Test
    void aUnitHasItsInstancesAndNotItsNamesakeInAContainer() throws IOException {
        String instance = "/system.slice/system-postgresql.slice/postgresql@15-main.service";
        String inside = "/machine.slice/libpod-ID.scope/system.slice/postgresql.service";

        assertThat(ownerOf(instance + "/workers").unit()).isEqualTo("postgresql@15-main.service");
        assertThat(matches(Owner.Kind.UNIT, "postgresql", instance)).isTrue();
        assertThat(matches(Owner.Kind.UNIT, "system.slice", instance)).isTrue();
        assertThat(matches(Owner.Kind.UNIT, "postgresql@14-main", instance)).isFalse();
        assertThat(matches(Owner.Kind.UNIT, "postgresql", inside)).isFalse();
        assertThat(ownerOf(inside).unit()).startsWith("libpod-");
    }
}
