package tracegate.target.process;

import static org.assertj.core.api.Assertions.assertThat;
import static org.assertj.core.api.Assertions.assertThatThrownBy;

import java.io.IOException;
import java.nio.file.Files;
import java.nio.file.Path;
import java.util.List;
import java.util.Optional;
import org.junit.jupiter.api.Test;
import tracegate.testing.Scratch;

class LibrariesTest {
    private static final Path LIBRARY = Scratch.compile("library.c", "library", "-shared", "-fPIC");

    private final Path top = Scratch.path("root");
    private final Root root = new Root(top.toString());

    @Test
    void aNameStandsForItsVersionsButNotForALinkerScript() throws IOException {
        Path real = library("opt/libone.so.3.1");
        Files.createDirectories(top.resolve("usr/lib"));
        Files.createSymbolicLink(top.resolve("lib"), Path.of("usr/lib"));
        Files.createSymbolicLink(top.resolve("usr/lib/libone.so.3"), Path.of("/../opt/libone.so.3.1"));
        Files.writeString(top.resolve("usr/lib/libone.so"), "GROUP(libone.so.3)");

        assertThat(find("libone.so")).contains(real);
        assertThat(find("libone.so.3")).contains(real);
        assertThat(find("libone.so.31")).isEmpty();
    }

    @Test
    void theCacheComesBeforeTheUsualFolders() throws IOException {
        library("lib/libone.so.3");
        Path cached = library("opt/libone.so.3");
        Files.createDirectories(top.resolve("etc"));
        Files.writeString(top.resolve("etc/ld.so.cache"), "glibc-ld.so.cache1.1\0/opt/libone.so.3\0");

        assertThat(find("libone.so")).contains(cached);
    }

    @Test
    void twoVersionsAreRefused() throws IOException {
        library("lib/libone.so.1.1");
        library("lib/libone.so.3");

        assertThatThrownBy(() -> find("libone.so")).hasMessageContainingAll("libone.so.1.1 or", "libone.so.3");
    }

    @Test
    void aCircleOfLinksLeadsNowhere() throws IOException {
        Files.createSymbolicLink(Files.createDirectories(top).resolve("loop"), Path.of("/loop"));

        assertThat(root.find("/loop")).isEmpty();
    }

    private Path library(String name) throws IOException {
        Files.createDirectories(top.resolve(name).getParent());
        return Files.copy(LIBRARY, top.resolve(name));
    }

    private Optional<Path> find(String name) {
        return new Libraries(root).find(name, List.of());
    }
}
