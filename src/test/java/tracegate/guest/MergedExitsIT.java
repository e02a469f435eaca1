package tracegate.guest;

import static org.assertj.core.api.Assertions.assertThat;

import java.nio.file.Path;
import java.time.Duration;
import java.util.Map;
import java.util.Set;
import org.junit.jupiter.api.Tag;
import org.junit.jupiter.api.Test;
import tracegate.testing.Guest;
import tracegate.testing.Json;
import tracegate.testing.Lab;
import tracegate.testing.Outcome;
import tracegate.testing.Scratch;
import tracegate.testing.Trails;

/** gcc merges this function's exits for errors with those of code for an external journal, which does not run. */
@Tag("all")
class MergedExitsIT {
    @Test
    void aFailedMountHasNoFalseValueAndNoFalseLineThatIsUnmarked() {
        Lab lab = Lab.on("6.12");
        Path image = Scratch.path("image");
        assertThat(Outcome.of("/usr/sbin/mkfs.ext4", "-q", image.toString(), "8M")
                        .status())
                .isZero();
        lab.guest().put(image, "/tmp/journalled");
        lab.load("loop");
        lab.shell("losetup /dev/loop4 /tmp/journalled");

        Guest.Result run = lab.guest().run("""
                tracegate trace --vmlinux /debug/vmlinux ext4_load_and_init_journal%return --if 'ret < 0' --lines --format json \\
                    -- mount -t ext4 -o journal_async_commit,data=ordered /dev/loop4 /mnt
                """, Duration.ofMinutes(10));

        Map<String, Object> hit = Json.object(run.out());
        assertThat(hit).containsEntry("error", "EINVAL");
        assertThat(Set.copyOf(Trails.valuesOf("sb", hit))).hasSize(1);
        assertThat(Set.copyOf(Trails.valuesOf("es", hit))).hasSize(1);
        assertThat(Trails.lines(hit))
                .filteredOn(line -> !line.containsKey("perhaps"))
                .extracting(line -> String.valueOf(line.get("inlined")))
                .anyMatch(inlined -> inlined.contains("ext4_open_inode_journal"))
                .noneMatch(inlined -> inlined.contains("ext4_open_dev_journal"));
    }
}
