package tracegate.target.debuginfo;

import static org.assertj.core.api.Assertions.assertThat;

import java.io.IOException;
import java.nio.file.Files;
import java.nio.file.Path;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.api.io.TempDir;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.CsvSource;

class DistributionTest {
    @TempDir
    Path root;

    private Distribution distribution(String release) throws IOException {
        Files.writeString(
                Files.createDirectories(root.resolve("etc")).resolve("os-release"), release.replace(';', '\n'));
        return new Distribution(root);
    }

    @ParameterizedTest
    @CsvSource(delimiter = '|', textBlock = """
            ID=debian | 6.1.0-40-amd64 | linux-image-6.1.0-40-amd64-dbg,
            ID_LIKE=debian;ID=ubuntu | 6.8.0-45-generic | linux-image-6.8.0-45-generic-dbgsym
            ID=linuxmint;ID_LIKE="ubuntu debian" | 6.8.0-45-generic | -dbgsym
            ID="rocky";ID_LIKE="rhel centos fedora" | 6.12.0-55.el10.x86_64 | kernel-debuginfo-6.12.0-55.el10.x86_64
            ID="opensuse-leap";ID_LIKE="suse opensuse" | 6.4.0-150600.21-default | kernel-default-debuginfo
            ID=arch;VERSION_ID=debian | 6.18.1-arch1-1 | the kernel's debug package, add --debuginfod
            """, quoteCharacter = '`')
    void namesTheKernelsPackage(String osRelease, String release, String remedy) throws IOException {
        assertThat(distribution(osRelease).remedyForKernel(release)).contains(remedy);
    }

    @Test
    void namesThePackageOfAProgramThatHasOne() throws IOException {
        Path lists = Files.createDirectories(root.resolve("var/lib/dpkg/info"));
        Files.writeString(lists.resolve("coreutils.list"), "/bin\n/bin/cat\n");
        Files.writeString(lists.resolve("libssl3:amd64.list"), "/usr/lib/libssl.so.3\n");
        Distribution debian = distribution("ID=debian");

        assertThat(debian.remedyForProgram(Path.of("/usr/bin/cat"))).startsWith("install coreutils-dbgsym");
        assertThat(debian.remedyForProgram(Path.of("/usr/lib/libssl.so.3"))).startsWith("install libssl3-dbgsym");
        assertThat(debian.remedyForProgram(Path.of("/srv/cat"))).isEqualTo("build it with -g");
    }
}
