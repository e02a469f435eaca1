package tracegate.target.kernel;

import static org.assertj.core.api.Assertions.assertThat;
import static org.assertj.core.api.Assertions.assertThatThrownBy;
import static tracegate.target.btf.BtfBuilder.member;
import static tracegate.target.kernel.SmallKernel.DATA;
import static tracegate.target.kernel.SmallKernel.TEXT;

import java.nio.file.Path;
import org.junit.jupiter.api.BeforeEach;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.api.io.TempDir;
import tracegate.target.btf.BtfBuilder;
import tracegate.target.btf.BtfType.Placement;

class PerCpuAreaTest {
    private static final long HEAP = 0xffff8880_00000000L;
    private static final long[] BASES = {HEAP + 0x100000, HEAP + 0x200000};
    private static final long LINKED = DATA + 0x10000;

    private SmallKernel kernel;

    @BeforeEach
    void declareVariables(@TempDir Path root) {
        kernel = new SmallKernel(root);
        BtfBuilder types = kernel.types;
        int word = kernel.word;
        int entity = types.struct("sched_entity", 24, member("cfs_rq", word, 16));
        types.struct("task_struct", 32, member("se", entity, 8));
        types.struct("cfs_rq", 32, member("rq", word, 24));
        int queue = types.struct("rq", 8, member("cpu", kernel.integer, 4));
        int hot = types.struct("pcpu_hot", 16, member("preempt_count", kernel.integer, 8));
        types.section(
                ".data..percpu",
                0x1000,
                new Placement(types.variable("this_cpu_off", word), 0x10, 8),
                new Placement(types.variable("pcpu_hot", hot), 0x40, 16),
                new Placement(types.variable("runqueues", queue), 0x80, 8));
    }

    @Test
    void takesSizeAndOffsetsFromBtf() {
        PerCpuArea area = kernel.start().perCpu();
        assertThat(area.size()).isEqualTo(0x1000);
        assertThat(area.offsetOf("runqueues")).hasValue(0x80);
        assertThat(area.offsetOf("absent")).isEmpty();
        assertThat(area.preemptCountOffset()).hasValue(0x48);
    }

    @Test
    void readsTheOffsetTableOfAnAreaLinkedAtZero() {
        PerCpuArea area = withOffsetTable(0);
        assertThat(area.base(1)).isEqualTo(BASES[1]);
        assertThat(area.linkedStart()).isEqualTo(TEXT - 0xffffffff_81000000L);
    }

    @Test
    void readsTheOffsetTableOfAnAreaLinkedInTheImage() {
        PerCpuArea area = withOffsetTable(LINKED);
        assertThat(area.base(1)).isEqualTo(BASES[1]);
        assertThat(area.linkedStart()).isEqualTo(LINKED);
        assertThatThrownBy(() -> area.base(2)).hasMessageContaining("no CPU 2");
    }

    private PerCpuArea withOffsetTable(long start) {
        kernel.symbol(start, 'D', "__per_cpu_start");
        kernel.symbol(DATA, 'R', "__per_cpu_offset");
        kernel.poke(DATA + 8, BASES[1] - start, 8);
        return kernel.start().perCpu();
    }

    @Test
    void goesThroughTheSchedulerWhenKallsymsHasNoData() {
        kernel.poke(StandIns.CURRENT, HEAP, 8);
        kernel.poke(HEAP + 8 + 16, HEAP + 0x100, 8);
        kernel.poke(HEAP + 0x100 + 24, BASES[0] + 0x80, 8);
        long indexing = kernel.code("bpf_per_cpu_ptr");
        kernel.code("the_next_function");
        // add DATA(,%rsi,8), %rax
        kernel.poke(indexing, DATA << 32 | 0xf5040348L, 8);
        for (int cpu = 0; cpu < BASES.length; cpu++) {
            kernel.poke(DATA + 8L * cpu, BASES[cpu] - LINKED, 8);
            kernel.poke(BASES[cpu] + 0x80 + 4, cpu, 4);
            kernel.poke(BASES[cpu] + 0x10, BASES[cpu] - LINKED, 8);
        }
        PerCpuArea area = kernel.start().perCpu();
        assertThat(new long[] {area.base(0), area.base(1)}).isEqualTo(BASES);
        assertThat(area.linkedStart()).isEqualTo(LINKED);

        kernel.poke(BASES[1] + 0x80 + 4, 7, 4);
        assertThatThrownBy(() -> area.base(1)).hasMessageContaining("do not lead to the run queue of CPU 1");
    }

    @Test
    void namesTheRemedyWhenNeitherWayWorks() {
        assertThatThrownBy(() -> kernel.start().perCpu().base(0)).hasMessageContaining("CONFIG_KALLSYMS_ALL");
    }
}
