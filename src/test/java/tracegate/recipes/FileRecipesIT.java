package tracegate.recipes;

import static org.assertj.core.api.Assertions.assertThat;

import java.util.List;
import java.util.Map;
import java.util.function.Function;
import java.util.function.ToLongFunction;
import java.util.stream.Stream;
import org.junit.jupiter.api.Tag;
import org.junit.jupiter.api.Test;
import tracegate.guest.OnEachKernel;
import tracegate.testing.Json;
import tracegate.testing.Lab;
import tracegate.testing.Transcript;

@OnEachKernel
@Tag("recipes")
class FileRecipesIT {
    private final Lab lab;

    FileRecipesIT(String kernel) {
        lab = Causes.on(kernel);
    }

    @Test
    void opens() {
        Answer answer = Answer.of(lab, "opens", "causes opens").where("comm", "causes");

        assertThat(answer.show("filename", "ret", "error"))
                .hasSize(3)
                .isEqualTo(answer.truth().lines().toList());
    }

    @Test
    void stats() {
        Answer answer = Answer.of(lab, "stats", "causes stats").where("comm", "causes");

        assertThat(answer.show("filename", "error"))
                .hasSize(5)
                .isEqualTo(answer.truth().replaceAll(" -?\\d+ ", " ").lines().toList());
    }

    @Test
    void syncs() {
        assertThat(Answer.of(lab, "syncs", "causes syncs").show("comm", "event", "file", "error"))
                .containsExactly(
                        "causes syscalls:sys_exit_fsync /root/synced 0",
                        "causes syscalls:sys_exit_fdatasync null EBADF",
                        "causes syscalls:sys_exit_syncfs /root/synced 0",
                        "causes syscalls:sys_exit_sync 0");
    }

    @Test
    void vfsCalls() {
        Answer answer = Answer.of(lab, "vfs-calls --if 'comm == \"causes\"'", "causes files");
        Transcript io = new Transcript(answer.truth());

        Map.of("vfs_read", "syscr", "vfs_write", "syscw").forEach((function, counter) -> {
            List<String> beforeAndAfter = io.matches(counter + ": (\\d+)");
            // One more of each reads and prints the last figures.
            assertThat(answer.where("probe", function).total("count"))
                    .isEqualTo(
                            Long.parseLong(beforeAndAfter.getLast()) - Long.parseLong(beforeAndAfter.getFirst()) + 1);
        });
    }

    @Test
    void fsLatency() {
        Answer answer = Answer.of(lab, "fs-latency --if 'comm == \"causes\"'", "causes files");

        assertThat(answer.show("probe", "count"))
                .containsExactly(
                        "ext4_file_read_iter%return 300",
                        "ext4_file_write_iter%return 20", "ext4_sync_file%return 2", "ext4_file_open%return 1");
        assertThat(answer.where("probe", "ext4_sync_file%return").sumAt("min")).isPositive();
    }

    @Test
    void busyFiles() {
        Answer answer = Answer.of(lab, "busy-files --top 100", """
            dd if=/dev/zero of=/root/busy bs=1000 count=7 2> /dev/null
            cat /root/busy > /root/copy; cat /root/busy > /dev/null
            stat -c %s /root/busy /root/copy; rm /root/busy /root/copy""");
        Function<String, List<Long>> bytes = file -> Stream.of("read", "written")
                .map(measure -> answer.where("file", file).rows().stream()
                        .mapToLong(row -> Json.number(row, "measures", measure, "sum"))
                        .sum())
                .toList();

        assertThat(bytes.apply("/root/busy"))
                .containsExactly(2 * answer.facts().getFirst(), answer.facts().getFirst());
        assertThat(bytes.apply("/root/copy")).containsExactly(0L, answer.facts().getLast());
    }

    @Test
    void cacheHits() {
        Answer answer = Answer.of(lab, "cache-hits", "causes cached").where("comm", "reader");

        assertThat(Stream.of("hits", "misses")
                        .map(measure -> Json.number(answer.rows().getFirst(), "measures", measure, "sum")))
                .containsExactlyElementsOf(answer.facts())
                .doesNotContain(0L);
    }

    @Test
    void lookups() {
        Answer answer = Answer.of(
                lab,
                "lookups --top 1000",
                "mkdir /root/cached; for _ in 1 2 3; do [ -e /root/cached/unheard-of ] || true; done; rmdir /root/cached");

        assertThat(answer.where("name", "unheard-of").show("result", "count")).containsExactly("absent 2", "miss 1");
        assertThat(answer.where("name", "cached").show("comm", "result", "count"))
                .contains("sh hit 3");
    }

    @Test
    void writeback() {
        Answer answer = Answer.of(lab, "writeback", """
                mkdir -p /tmp/ftrace; mount -t tracefs tracefs /tmp/ftrace; cd /tmp/ftrace; sync; usleep 300000
                echo > trace; printf 'writeback:writeback_%s\\n' start written > set_event
                dd if=/dev/zero of=/root/dirty bs=4096 count=321 2> /dev/null; sync; usleep 300000
                echo > set_event; grep reason=sync trace; cd /; umount /tmp/ftrace
                """).where("reason", "WB_REASON_SYNC");
        Transcript ftrace = new Transcript(answer.truth());
        List<String> devices = ftrace.matches("writeback_written: bdi (\\S+):");
        Answer last = new Answer(answer.rows().reversed().subList(0, devices.size()), answer.truth());
        ToLongFunction<String> allowedAt = event -> ftrace.matches(event + ": .*nr_pages=(-?\\d+)").stream()
                .mapToLong(Long::parseLong)
                .sum();

        assertThat(last.show("device")).containsExactlyInAnyOrderElementsOf(devices);
        assertThat(last.total("pages"))
                .isPositive()
                .isEqualTo(allowedAt.applyAsLong("writeback_start") - allowedAt.applyAsLong("writeback_written"));
        assertThat(last.total("microseconds")).isPositive();
    }
}
