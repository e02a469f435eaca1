package tracegate.target.kernel;

import static org.assertj.core.api.Assertions.assertThat;
import static org.assertj.core.api.Assertions.assertThatThrownBy;
import static org.assertj.core.api.Assertions.tuple;
import static tracegate.target.btf.BtfBuilder.member;
import static tracegate.target.kernel.SmallKernel.DATA;
import static tracegate.target.kernel.SmallKernel.MODULE;

import java.nio.file.Path;
import java.util.List;
import org.junit.jupiter.api.BeforeEach;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.api.io.TempDir;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.ValueSource;
import tracegate.target.btf.BtfBuilder;

class CallSitesTest {
    private static final long TABLE = DATA;
    private static final long TRACEPOINT = DATA + 0x1000;
    private static final long KEY = TRACEPOINT + 8;
    private static final long NAME = DATA + 0x2000;

    private SmallKernel kernel;
    private long iterator;
    private long nextEntry = TABLE;

    @BeforeEach
    void defineTracepoint(@TempDir Path root) {
        kernel = new SmallKernel(root);
        int word = kernel.word;
        kernel.types.struct(
                "tracepoint", 32, member("name", word, 0), member("key", word, 8), member("iterator", word, 24));
        kernel.types.struct(
                "module", 32, member("jump_entries", word, 16), member("num_jump_entries", kernel.integer, 24));
        kernel.tracepoint(kernel.types, "tick");
        kernel.write("tracefs/available_events", "timer:tick\n");
        iterator = kernel.code("__traceiter_tick");
        kernel.poke(TRACEPOINT, NAME, 8);
        kernel.poke(TRACEPOINT + 24, iterator, 8);
        kernel.poke(NAME, 't' | 'i' << 8 | 'c' << 16 | 'k' << 24, 5);
    }

    @ParameterizedTest
    @ValueSource(booleans = {true, false})
    void numbersTheSitesOfAFunctionAndItsColdPart(boolean kallsymsHasData) {
        if (kallsymsHasData) {
            kernel.symbol(TRACEPOINT, 'D', "__tracepoint_tick");
        }
        long run = kernel.code("run");
        long other = kernel.code("other");
        long cold = kernel.code("run.cold");
        jump(cold + 1, cold + 0x40, KEY);
        jump(run + 2, run + 0x40, KEY);
        jump(other + 3, other + 0x40, KEY);
        jump(other + 9, other + 0x50, KEY + 0x100);

        assertThat(sites())
                .extracting(CallSite::id, CallSite::address, CallSite::label, CallSite::function)
                .containsExactly(
                        tuple("timer:tick@run", run + 0x40, run + 2, "run"),
                        tuple("timer:tick@other", other + 0x40, other + 3, "other"),
                        tuple("timer:tick@run#2", cold + 0x40, cold + 1, "run"));
    }

    @Test
    void leavesOutInitTextInvertedBranchesMergedSitesAndLookalikes() {
        long run = kernel.code("run");
        kernel.symbol(DATA + 0x8000, 'T', "_sinittext");
        kernel.symbol(DATA + 0x8000, 't', "boot");
        kernel.symbol(DATA + 0x9000, 'T', "_einittext");
        kernel.poke(TRACEPOINT + 0x200 + 24, iterator, 8);
        jump(run + 1, run + 0x10, KEY);
        jump(run + 6, run + 0x10, KEY);
        jump(run + 2, run + 0x20, KEY | 1);
        jump(run + 3, run + 0x30, KEY + 0x200);
        jump(DATA + 0x8001, DATA + 0x8010, KEY);

        assertThat(sites()).map(CallSite::label).containsExactly(run + 1);
    }

    @Test
    void findsSitesInModules() {
        kernel.module("disk", MODULE, new BtfBuilder(kernel.types));
        kernel.symbol(MODULE, 't', "disk_open\t[disk]");
        kernel.write("sys/module/disk/sections/.gnu.linkonce.this_module", "0x%x\n".formatted(MODULE + 0x2000));
        kernel.poke(MODULE + 0x2000 + 16, MODULE + 0x3000, 8);
        kernel.poke(MODULE + 0x2000 + 24, 1, 4);
        entry(MODULE + 0x3000, MODULE + 1, MODULE + 0x10, KEY);

        assertThat(sites()).map(CallSite::id).containsExactly("timer:tick@disk_open");
    }

    @Test
    void explainsAMissingOrUnreadableTable() {
        assertThatThrownBy(kernel.start()::callSites).hasMessageContaining("CONFIG_JUMP_LABEL");
        nextEntry += 16;
        assertThatThrownBy(this::sites).hasMessageContaining("cannot read the jump table of the kernel");
    }

    private void jump(long label, long target, long key) {
        entry(nextEntry, label, target, key);
        nextEntry += 16;
    }

    private void entry(long at, long label, long target, long key) {
        kernel.poke(at, label - at, 4);
        kernel.poke(at + 4, target - (at + 4), 4);
        kernel.poke(at + 8, key - (at + 8), 8);
    }

    private List<CallSite> sites() {
        kernel.symbol(TABLE, 'D', "__start___jump_table");
        kernel.symbol(nextEntry, 'D', "__stop___jump_table");
        return kernel.start().callSites();
    }
}
