package tracegate.platform.support;

import static org.assertj.core.api.Assertions.assertThat;
import static org.assertj.core.api.Assertions.assertThatThrownBy;
import static org.junit.jupiter.api.Assumptions.assumeTrue;

import java.io.IOException;
import java.nio.file.Files;
import java.nio.file.Path;
import java.nio.file.attribute.PosixFilePermissions;
import java.util.Map;
import org.junit.jupiter.api.Tag;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.api.io.TempDir;

class PrivateFilesTest {
    private static final byte[] CONTENT = {1, 2, 3};

    @TempDir
    Path home;

    @Test
    void createsDirectoriesAndFilesForTheOwnerAlone() throws IOException {
        Path directory = PrivateFiles.directory(home.resolve("cache/tracegate"));
        Path file = directory.resolve("file");
        PrivateFiles.write(file, CONTENT);

        assertThat(mode(directory)).isEqualTo("rwx------");
        assertThat(mode(file)).isEqualTo("rw-------");
        assertThat(PrivateFiles.isTrusted(file)).isTrue();
        assertThat(directory.toFile().list()).containsExactly("file");
    }

    @Test
    void closesItsOwnDirectoryIfItWasLeftOpen() throws IOException {
        Path directory = chmod(Files.createDirectory(home.resolve("open")), "rwxrwxrwx");
        assertThat(mode(PrivateFiles.directory(directory))).isEqualTo("rwx------");
    }

    @Test
    void replacesALinkWithoutWritingThroughIt() throws IOException {
        Path victim = Files.writeString(home.resolve("victim"), "untouched");
        Path link = Files.createSymbolicLink(home.resolve("link"), victim);
        assertThat(PrivateFiles.isTrusted(link)).isFalse();

        PrivateFiles.write(link, CONTENT);

        assertThat(victim).hasContent("untouched");
        assertThat(link).hasBinaryContent(CONTENT);
    }

    @Test
    void refusesADirectoryThatIsALinkOrThatAnyoneCanReplace() throws IOException {
        Path link = Files.createSymbolicLink(home.resolve("link"), home);
        Path shared = chmod(Files.createDirectory(home.resolve("shared")), "rwxrwxrwx");

        assertThatThrownBy(() -> PrivateFiles.directory(link)).hasMessageContaining("symbolic link");
        assertThatThrownBy(() -> PrivateFiles.directory(shared.resolve("cache")))
                .hasMessageContaining("can replace");
    }

    @Test
    void distrustsAFileThatOthersCanWrite() throws IOException {
        assertThat(PrivateFiles.isTrusted(chmod(Files.createFile(home.resolve("file")), "rw-rw----")))
                .isFalse();
    }

    @Tag("root")
    @Test
    void distrustsWhatAnotherUserOwns() throws IOException {
        Path directory = giveAway(Files.createDirectory(home.resolve("theirs")));
        Path file = giveAway(chmod(Files.createFile(home.resolve("file")), "rw-------"));

        assertThatThrownBy(() -> PrivateFiles.directory(directory)).hasMessageContaining("another user owns");
        assertThat(PrivateFiles.isTrusted(file)).isFalse();
    }

    @Test
    void prefersAnAbsoluteXdgCacheHomeToHome() {
        Path cache = home.resolve("not/yet/there");
        assertThat(PrivateFiles.cacheHome(Map.of("XDG_CACHE_HOME", cache.toString(), "HOME", home.toString())))
                .isEqualTo(cache);
        assertThat(PrivateFiles.cacheHome(Map.of("XDG_CACHE_HOME", "relative", "HOME", home.toString())))
                .isEqualTo(home.resolve(".cache"));
    }

    @Tag("root")
    @Test
    void ignoresTheInvokingUsersDirectoriesUnderSudo() throws IOException {
        Path theirs = giveAway(Files.createDirectory(home.resolve("theirs")));
        Map<String, String> kept = Map.of("HOME", theirs.toString(), "XDG_CACHE_HOME", theirs + "/.cache");
        assertThat(PrivateFiles.cacheHome(kept)).isEqualTo(Path.of(System.getProperty("user.home"), ".cache"));
    }

    private Path giveAway(Path path) throws IOException {
        assumeTrue(Files.getAttribute(home, "unix:uid").equals(0), "only root can give a file away");
        return Files.setAttribute(path, "unix:uid", 12345);
    }

    private static Path chmod(Path path, String mode) throws IOException {
        return Files.setPosixFilePermissions(path, PosixFilePermissions.fromString(mode));
    }

    private static String mode(Path path) throws IOException {
        return PosixFilePermissions.toString(Files.getPosixFilePermissions(path));
    }
}
