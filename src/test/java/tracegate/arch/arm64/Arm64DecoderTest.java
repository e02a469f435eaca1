package tracegate.arch.arm64;

import static org.assertj.core.api.Assertions.assertThat;

import java.io.IOException;
import java.nio.ByteBuffer;
import java.nio.file.Path;
import java.util.ArrayList;
import java.util.List;
import java.util.Optional;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.CsvSource;
import tracegate.arch.Disassembly;
import tracegate.arch.FarBranch;
import tracegate.arch.FrameRecords;
import tracegate.arch.Instruction;
import tracegate.arch.InstructionSet;
import tracegate.arch.JumpTable;
import tracegate.arch.StackDepth;
import tracegate.arch.Transfer;
import tracegate.platform.support.Memory;
import tracegate.target.elf.ElfFile;
import tracegate.target.elf.Symbol;
import tracegate.testing.Outcome;
import tracegate.testing.Scratch;
import tracegate.testing.Toolchain;

class Arm64DecoderTest {
    private static ElfFile objectOf(String... lines) {
        Path object = Scratch.path("code.o");
        Outcome as = Outcome.of(
                Toolchain.ARM64.gcc(),
                "-march=armv8.5-a",
                "-c",
                "-o",
                object.toString(),
                Scratch.write("code.s", String.join("\n", lines) + "\n").toString());
        assertThat(as.err()).isEmpty();
        return ElfFile.ofAnyArchitecture(object);
    }

    private static Disassembly assembled(String... lines) {
        ElfFile file = objectOf(lines);
        ByteBuffer text = file.contents(file.section(".text").orElseThrow());
        byte[] code = new byte[text.remaining()];
        text.get(code);
        return Arm64.ARCHITECTURE.code().decode(code, 0x10000);
    }

    @Test
    void allOfLibcReadsAsObjdumpHasIt() throws IOException {
        ObjdumpComparison libc = new ObjdumpComparison(Path.of("/usr/aarch64-linux-gnu/lib/libc.so.6"));

        assertThat(libc.differences.stream().limit(40)).isEmpty();
        assertThat(libc.compared).isGreaterThan(200_000);
    }

    @Test
    void aFrameRecordIsThereFromTheSettingOfItsPointerToTheRestoring() {
        Disassembly code = assembled(
                "1: mov x9, x30",
                "bl 1b - 0x100",
                "cbz x0, 3f",
                "stp x29, x30, [sp, #-16]!",
                "mov x29, sp",
                "2: sub x0, x0, #1",
                "cbnz x0, 2b",
                "bl 1b",
                "ldp x29, x30, [sp], #16",
                "b 1b + 0x100",
                "3: mov x0, #1",
                "ret");

        assertThat(code.instructions().stream().map(each -> FrameRecords.isMissingAt(code, each.address())))
                .containsExactly(true, true, true, true, true, false, false, false, false, true, true, true);
    }

    @Test
    void noTrapGoesFromAnExclusiveLoadToItsStoreOnAnyWay() {
        Disassembly code = assembled(
                "mov x3, x0",
                "1: ldaxr w0, [x2]",
                "cmp w0, w3",
                "b.ne 3f",
                "cbz w1, 4f",
                "2: stlxr w4, w1, [x2]",
                "cbnz w4, 1b",
                "3: mov w0, #1",
                "ret",
                "4: mov w1, #7",
                "b 2b");

        assertThat(code.instructions().stream()
                        .map(each -> code.trapHazard(each).isPresent()))
                .containsExactly(false, true, true, true, true, true, false, false, false, true, true);
    }

    @ParameterizedTest
    @CsvSource(delimiter = ';', textBlock = """
            paciasp           ; true  ; true
            bti c             ; true  ; true
            adrp x0, .        ; true  ; true
            ldar x0, [x1]     ; true  ; true
            casal x0, x1, [x2]; true  ; true
            ldr x0, .         ; false ; true
            ldr q0, .         ; false ; false
            autiasp           ; false ; false
            retaa             ; false ; false
            svc #0            ; false ; false
            brk #0x800        ; false ; false
            wfe               ; false ; false
            msr daifset, #2   ; false ; false
            mrs x0, daif      ; false ; false
            stxr w0, x1, [x2] ; false ; false
            .word 0xffff8000  ; false ; false
            """)
    void onlyWhatTheKernelCanStepOrSimulateIsProbed(String text, boolean takesUprobe, boolean takesKprobe) {
        Disassembly code = assembled(text);

        assertThat(code.uprobeHazard(code.instructions().getFirst()).isEmpty()).isEqualTo(takesUprobe);
        assertThat(code.instructions().getFirst().kprobeHazard().isEmpty()).isEqualTo(takesKprobe);
    }

    /** The first word is "adrp x16" of the page that lies 256 MiB back, which no assembler gives without a linker. */
    @Test
    void aVeneerIsAJumpToWhereItLeads() {
        long target = 0x10000 - (256L << 20) + 0x9a4;
        String page = ".inst 0x90f80010";
        Disassembly veneer = assembled(page, "add x16, x16, 0x9a4", "br x16");
        ByteBuffer code = ByteBuffer.allocate(16);
        code.put(veneer.instructions().getLast().bytes());
        veneer.instructions().forEach(each -> code.put(each.bytes()));
        List<FarBranch> found = new ArrayList<>();

        Arm64.ARCHITECTURE.code().forEachBranchInto(target, 1, code.flip(), 0x10000, found::add);

        assertThat(veneer.asThunk()).contains(new Transfer.Direct(target));
        assertThat(found).containsExactly(new FarBranch(0x10010, target, FarBranch.Kind.JUMP));
        assertThat(assembled(page, "ldr x16, [x16, 8]", "br x16").asThunk()).isEmpty();
    }

    @Test
    void aLoadThatTheLinkerHasMovedStandsInItsPlace() {
        ElfFile file = ElfFile.ofAnyArchitecture(
                Scratch.compileWith(Toolchain.ARM64.gcc(), "erratum.c", "erratum", "-Wl,--fix-cortex-a53-843419=adrp"));
        ElfFile.Section text = file.section(".text").orElseThrow();
        // The file's code has the same offsets as addresses.
        Memory memory = (address, length) -> file.read(address, length).array();
        long start = file.symbol("patched").orElseThrow();
        InstructionSet code = Arm64.ARCHITECTURE.code();
        List<FarBranch> entrances = new ArrayList<>();

        Instruction stored =
                code.decode(memory.read(start, 20), start).instructions().getLast();
        Instruction meant = code.decodeFunction(memory.read(start, 20), start, memory)
                .instructions()
                .getLast();
        code.forEachBranchInto(start, 40, file.contents(text), text.address(), entrances::add);

        assertThat(stored.flow()).isEqualTo(Instruction.Flow.JUMP);
        assertThat(meant.flow()).isEqualTo(Instruction.Flow.NEXT);
        assertThat(meant.global()).isEqualTo(file.symbol("added"));
        assertThat(meant.bytes()).isEqualTo(stored.bytes());
        assertThat(entrances).extracting(FarBranch::target).containsExactly(start, start);
    }

    /** A label would let a uprobe go there. */
    @Test
    void theMarkAtTheStartOfDataIsNoLabel() {
        ElfFile file = objectOf("start: ret", ".word 7", "later: ret");

        assertThat(file.labels().map(Symbol::name)).containsExactly("start", "later");
        assertThat(file.namesAt(4)).isEmpty();
    }

    @Test
    void aSwitchHasItsTableAndItsNumberOfCases() {
        Disassembly code = assembled(
                "cmp w0, #5",
                "b.hi 1f",
                "adr x1, .+0x20000",
                "ldrb w1, [x1, w0, uxtw]",
                "adr x2, 1f",
                "add x1, x2, w1, sxtb #2",
                "br x1",
                "1: ret");

        assertThat(code.jumpTables()).containsExactly(new JumpTable(0x30008, 1, true, 2, 0x1001c, 6));
    }

    @Test
    void theDepthOfALargeFrameIsKnown() {
        Disassembly code =
                assembled("mov x12, #4128", "sub sp, sp, x12", "stp x29, x30, [sp, #-16]!", "add x29, sp, #8");

        assertThat(StackDepth.after(code.instructions()))
                .isEqualTo(new StackDepth(Optional.of(4144L), Optional.of(4136L)));
    }

    @Test
    void aJumpOnARegisterTestsJustItsBits() {
        List<Instruction> jumps = assembled("cbz w3, .", "tbnz x3, #40, .").instructions();

        assertThat(jumps.stream().map(jump -> jump.jumpTest().isTakenWith(1L << 40)))
                .containsExactly(true, true);
        assertThat(jumps.stream().map(jump -> jump.jumpTest().isTakenWith(1))).containsExactly(false, false);
    }
}
