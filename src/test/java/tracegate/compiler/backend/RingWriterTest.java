package tracegate.compiler.backend;

import static org.assertj.core.api.Assertions.assertThat;
import static tracegate.testing.Bytecode.expression;

import java.util.ArrayList;
import java.util.List;
import java.util.Optional;
import java.util.Set;
import java.util.stream.IntStream;
import java.util.stream.LongStream;
import org.junit.jupiter.api.Tag;
import org.junit.jupiter.api.Test;
import tracegate.arch.x86.X86Registers;
import tracegate.compiler.bytecode.BytecodeScript;
import tracegate.platform.bpf.Program;
import tracegate.platform.linux.Cpus;
import tracegate.result.frames.Frame;
import tracegate.result.frames.RawFrame;
import tracegate.result.layout.ControlLayout;

@Tag("root")
class RingWriterTest {
    /** Counts its hits in variable 1 and collects the count. Its 40-byte records do not divide the ring. */
    private static final BytecodeScript COUNTING = new BytecodeScript(
            Optional.empty(),
            Set.of(X86Registers.RDI, X86Registers.RSI),
            List.of(expression("getv 1; const8 1; add; setv 1; tracev 1; end")),
            false,
            0);

    @Test
    void aFullRingDropsAndCountsButVariablesStayExact() {
        try (KernelRig rig = new KernelRig();
                Program program = rig.load(rig.compile(COUNTING, Translation.OPTIMISED, true))) {
            int hits = 2000 * Cpus.possible();
            IntStream.range(0, hits).forEach(i -> program.run(i, 0));

            long lost = rig.counter(ControlLayout.Counter.RING_FULL);
            assertThat(lost).isPositive();
            assertThat(rig.drain()).hasSize(hits - (int) lost);
            assertThat(rig.variable(0)).isEqualTo(hits);
        }
    }

    @Test
    void recordsStayWholeAndInOrderAcrossManyLaps() {
        try (KernelRig rig = new KernelRig()) {
            Compiled compiled = rig.compile(COUNTING, Translation.OPTIMISED, true);
            List<RawFrame> frames = new ArrayList<>();
            try (Program program = rig.load(compiled)) {
                for (int i = 1; i <= 20_000; i++) {
                    program.run(i, -i);
                    if (i % 1000 == 0) {
                        frames.addAll(rig.drain());
                    }
                }
            }

            assertThat(frames.stream()
                            .map(raw -> new Frame(raw, compiled.frame()))
                            .map(frame -> List.of(
                                    frame.register(X86Registers.RDI).orElseThrow(),
                                    -frame.register(X86Registers.RSI).orElseThrow(),
                                    frame.variables().get(1))))
                    .containsExactlyElementsOf(LongStream.rangeClosed(1, 20_000)
                            .mapToObj(i -> List.of(i, i, i))
                            .toList());
        }
    }
}
