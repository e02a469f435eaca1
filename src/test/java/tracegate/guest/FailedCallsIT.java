package tracegate.guest;

import static org.assertj.core.api.Assertions.assertThat;

import java.io.IOException;
import java.nio.file.Files;
import java.nio.file.Path;
import java.time.Duration;
import java.util.ArrayList;
import java.util.List;
import java.util.Map;
import org.junit.jupiter.api.Tag;
import org.junit.jupiter.api.Test;
import tracegate.testing.Guest;
import tracegate.testing.GuestCache;
import tracegate.testing.Json;
import tracegate.testing.Lab;
import tracegate.testing.Trails;

/** Why three system calls of Debian's 6.1 failed, in one command. Reading its DWARF takes a guest minutes. */
@Tag("all")
class FailedCallsIT {
    private static final long MS_NOUSER = 1L << 31;

    @Test
    void theLastLinesAndTheLocalsShowWhy() throws IOException {
        Guest guest = Lab.on("6.1").guest();
        guest.put(FollowingInGuestIT.REFUSED, "/usr/local/bin/refused");
        Guest.Result run = guest.run(
                "tracegate trace --vmlinux /debug/vmlinux '{path_mount,do_sys_ftruncate,inet_bind}%return'"
                        + " --if 'ret == -EINVAL' --lines --format json -- refused mount ftruncate bind",
                Duration.ofMinutes(15));
        List<Map<String, Object>> hits = Json.lines(run.out());
        Path source = GuestCache.folderFrom("guest/fetch-source", "6.1");

        assertThat(hits)
                .as(run.err())
                .hasSize(3)
                .allMatch(hit -> hit.get("error").equals("EINVAL"));
        assertThat(textOf(hits.get(0), source)).endsWith("if (flags & MS_NOUSER)", "}");
        assertThat(((Number) Trails.valuesOf("flags", hits.get(0)).getFirst()).longValue() & MS_NOUSER)
                .isNotZero();
        assertThat(textOf(hits.get(1), source))
                .containsSequence(
                        "error = -EINVAL;",
                        "if (!S_ISREG(inode->i_mode) || !(f.file->f_mode & FMODE_WRITE))",
                        "fdput(f);");
        assertThat(Trails.valuesOf("error", hits.get(1))).endsWith(-9, -22);
        assertThat(textOf(hits.get(2), source))
                .endsWith("if (addr_len < sizeof(struct sockaddr_in))", "return -EINVAL;", "}");
        assertThat(Trails.valuesOf("addr_len", hits.get(2))).containsExactly(7);
    }

    /** The function's own lines, as the kernel's source has them. */
    private static List<String> textOf(Object hit, Path source) throws IOException {
        List<String> text = new ArrayList<>();
        for (Map<String, Object> line : Trails.lines(hit)) {
            if (!line.containsKey("inlined")) {
                text.add(Files.readAllLines(source.resolve(line.get("file").toString()))
                        .get((int) Json.number(line, "line") - 1)
                        .strip());
            }
        }
        return text;
    }
}
