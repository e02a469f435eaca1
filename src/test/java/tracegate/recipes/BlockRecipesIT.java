package tracegate.recipes;

import static org.assertj.core.api.Assertions.assertThat;

import java.util.List;
import java.util.function.IntToLongFunction;
import java.util.stream.Stream;
import org.junit.jupiter.api.Tag;
import org.junit.jupiter.api.Test;
import tracegate.guest.OnEachKernel;
import tracegate.testing.Lab;
import tracegate.testing.Scratch;

/** The disk is the null driver's, which takes 20 ms for each request. */
@OnEachKernel
@Tag("recipes")
class BlockRecipesIT {
    private static final long MICROSECONDS = 20_000;

    /** Requests of 4 and 64 KiB, and between them one of a process outside the scope. */
    private static final String REQUESTS = """
            before=$(cat /sys/block/nullb0/stat)
            dd if=/dev/nullb0 of=/dev/null iflag=direct bs=4096 count=5 2> /dev/null
            echo > /tmp/outside; read -r _ < /tmp/outside
            sh -c 'echo $$; exec dd if=/dev/zero of=/dev/nullb0 oflag=direct bs=65536 seek=2 count=3 2> /dev/null'
            echo "$before"; cat /sys/block/nullb0/stat
            """;

    private final Lab lab;

    BlockRecipesIT(String kernel) {
        lab = Causes.on(kernel);
    }

    @Test
    void blockLatency() {
        Answer disk = requests("block-latency").where("disk", "nullb0");

        assertThat(disk.total("count")).isEqualTo(8);
        assertThat(disk.buckets().numbers("max")).allMatch(max -> max >= MICROSECONDS);
        assertThat(disk.sumAt("min")).isLessThan(microsecondsBusy(disk));
    }

    @Test
    void blockLatencyHasTheFlushesThatItsScopeAskedForAndDisksThatMakeNoRequests() {
        lab.guest().put(Scratch.compile("flushes.c", "flushes", "-O1", "-static"), "/usr/local/bin/flushes");
        lab.load("loop");
        lab.load("brd");
        lab.shell("truncate -s 1M /tmp/backing; losetup /dev/loop5 /tmp/backing");

        Answer answer = Answer.of(lab, "block-latency", "flushes /dev/loop5; flushes /dev/ram3");

        assertThat(answer.where("disk", "loop5").total("count"))
                .as("3 writes and 3 flushes")
                .isEqualTo(6);
        assertThat(answer.where("disk", "ram3").total("count"))
                .as("3 writes, since it has no cache")
                .isEqualTo(3);
    }

    /** The kernel's count of the disk's writes is the truth. */
    @Test
    void blockLatencyFollowsBufferedWritesThroughDmCrypt() {
        Stream.of("loop", "dm-crypt", "ecb").forEach(lab::load);
        lab.shell("""
        truncate -s 4M /tmp/crypted; losetup /dev/loop6 /tmp/crypted
        dmsetup create --noudevsync crypted --table "0 8192 crypt aes-ecb $(printf %032d 7) 0 /dev/loop6 0"
        """);

        Answer answer = Answer.of(lab, "block-latency", """
        exec 3> /dev/dm-0
        for block in 3 30 300; do dd if=/dev/zero of=/dev/dm-0 bs=4096 seek=$block count=1 conv=notrunc 2> /dev/null; done
        echo 1 > /proc/sys/vm/dirty_expire_centisecs; echo 10 > /proc/sys/vm/dirty_writeback_centisecs
        until [ "$(awk '{ print $5 }' /sys/block/dm-0/stat)" = 3 ]; do sleep 0.1; done
        echo 3000 > /proc/sys/vm/dirty_expire_centisecs; echo 500 > /proc/sys/vm/dirty_writeback_centisecs
        awk '{ print $1 + $5 }' /sys/block/loop6/stat
        """);

        assertThat(answer.where("disk", "dm-0").total("count")).isEqualTo(3);
        assertThat(answer.where("disk", "loop6").total("count"))
                .isEqualTo(answer.facts().getFirst())
                .isEqualTo(3);
    }

    @Test
    void theLogAndTheSizesHaveDisksThatMakeNoRequests() {
        lab.load("brd");
        String write = "dd if=/dev/zero of=/dev/ram2 oflag=direct bs=8192 seek=2 count=1 2> /dev/null";

        assertThat(Answer.of(lab, "block-log", write).show("program", "disk", "operation", "sector", "bytes"))
                .containsExactly("dd ram2 REQ_OP_WRITE 32 8192");
        assertThat(Answer.of(lab, "block-sizes", write)
                        .where("program", "dd")
                        .buckets()
                        .show("min", "count"))
                .containsExactly("8192 1");
    }

    @Test
    void blockSizes() {
        assertThat(requests("block-sizes").where("program", "dd").buckets().show("min", "count"))
                .containsExactly("4096 5", "65536 3");
    }

    @Test
    void blockLog() {
        Answer disk = requests("block-log").where("disk", "nullb0");

        assertThat(disk.show("program", "operation", "sector", "bytes"))
                .containsExactly(
                        "dd REQ_OP_READ 0 4096",
                        "dd REQ_OP_READ 8 4096",
                        "dd REQ_OP_READ 16 4096",
                        "dd REQ_OP_READ 24 4096",
                        "dd REQ_OP_READ 32 4096",
                        "dd REQ_OP_WRITE 256 65536",
                        "dd REQ_OP_WRITE 384 65536",
                        "dd REQ_OP_WRITE 512 65536");
        assertThat(disk.where("bytes", 65536).show("pid"))
                .containsOnly(disk.truth().lines().toList().getFirst());
        assertThat(disk.numbers("microseconds")).allMatch(time -> time >= MICROSECONDS);
        assertThat(disk.total("microseconds")).isLessThan(microsecondsBusy(disk));
    }

    @Test
    void blockStacks() {
        Answer reading = requests("block-stacks")
                .where("comm", "dd")
                .where(row -> row.get("$bt").toString().matches(".*blkdev_read_iter.*vfs_read.*"));

        assertThat(reading.total("count")).isEqualTo(5);
        assertThat(reading.total("sum")).isGreaterThan(5 * MICROSECONDS / 2);
    }

    @Test
    void raidFlushes() {
        assertThat(lab.guest().run("tracegate run raid-flushes -- true").err())
                .contains("recipe raid-flushes, which needs probes on kernel functions, and the md driver loaded");
        lab.load("raid0");
        lab.load("brd");
        lab.shell("""
                echo md7 > /sys/module/md_mod/parameters/new_array; cd /sys/block/md7/md
                echo none > metadata_version; echo raid0 > level; echo 2 > raid_disks; echo 65536 > chunk_size
                for n in 0 1; do cat /sys/block/ram$n/dev > new_dev; echo $n > dev-ram$n/slot; done
                echo active > array_state
                """);

        assertThat(Answer.of(lab, "raid-flushes", "for _ in 1 2 3; do sync /dev/md7; done; head -c 1 /dev/md7")
                        .show("comm", "device"))
                .containsExactly("sync md7", "sync md7", "sync md7");
    }

    private Answer requests(String recipe) {
        lab.load("null_blk");
        lab.shell("""
                rmmod null_blk; insmod /debug/modules/null_blk.ko irqmode=2 completion_nsec=%d
                rm -f /tmp/outside; mkfifo /tmp/outside; cat /bin/busybox > /dev/null
                (read -r _ < /tmp/outside; dd if=/dev/nullb0 of=/dev/null iflag=direct bs=8192 count=1; echo > /tmp/outside) > /dev/null 2>&1 &
                """.formatted(MICROSECONDS * 1000));
        return Answer.of(lab, recipe, REQUESTS);
    }

    /** The kernel's own account of the nine requests, whose fourth and eighth figures are milliseconds. */
    private static long microsecondsBusy(Answer answer) {
        List<Long> figures = answer.facts().subList(1, answer.facts().size());
        IntToLongFunction growth = index -> figures.get(figures.size() / 2 + index) - figures.get(index);
        assertThat(growth.applyAsLong(0) + growth.applyAsLong(4)).isEqualTo(9);
        return 1000 * (growth.applyAsLong(3) + growth.applyAsLong(7));
    }
}
