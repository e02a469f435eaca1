package tracegate.target.kernel;

import static org.assertj.core.api.Assertions.assertThat;
import static org.junit.jupiter.api.Assumptions.assumeTrue;
import static tracegate.target.kernel.Tools.gdb;

import java.io.IOException;
import java.nio.file.Files;
import java.nio.file.Path;
import java.util.ArrayList;
import java.util.List;
import java.util.Map;
import java.util.stream.Collectors;
import org.junit.jupiter.api.BeforeAll;
import org.junit.jupiter.api.Tag;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.api.io.TempDir;
import tracegate.gdb.symfile.SymbolFile;
import tracegate.target.btf.Btf;
import tracegate.target.btf.BtfKind;
import tracegate.target.btf.BtfType.Composite;
import tracegate.target.btf.BtfType.Member;
import tracegate.target.elf.ElfFile;

/** The real GDB on the symbols of this machine's kernel. */
@Tag("root")
class RunningKernelTest {
    @TempDir
    static Path directory;

    private static Kernel kernel;

    @BeforeAll
    static void readKernel() throws IOException {
        assumeTrue(Files.getAttribute(directory, "unix:uid").equals(0), "kallsyms and tracefs need root");
        kernel = new Kernel(SystemFiles.RUNNING, EventSource.TRACEFS, () -> directory, (_, _) -> new byte[0]);
    }

    @Test
    void agreesWithBtfOnTheLayoutOfStructs() throws IOException {
        Btf btf = kernel.btf();
        Map<String, List<Integer>> byName =
                btf.ownIds(BtfKind.STRUCT).boxed().collect(Collectors.groupingBy(btf::name));
        kernel.btfByModule()
                .values()
                .forEach(module -> module.ownIds(BtfKind.STRUCT).forEach(id -> byName.remove(module.name(id))));
        List<String> commands = new ArrayList<>();
        List<String> expected = new ArrayList<>();
        byName.forEach((name, ids) -> {
            Composite struct = (Composite) btf.type(ids.getFirst());
            Member last = struct.members().isEmpty() ? null : struct.members().getLast();
            // Each question takes GDB tens of milliseconds, so a sample stands for the rest.
            if (ids.size() == 1
                    && ids.getFirst() % 64 == 0
                    && !name.isEmpty()
                    && last != null
                    && last.bitSize() == 0
                    && !last.name().isEmpty()
                    && btf.find(BtfKind.UNION, name).isEmpty()
                    && btf.find(BtfKind.ENUM, name).isEmpty()) {
                commands.add("printf \"%s %%d %%d\\n\", sizeof(struct %s), &((struct %s *) 0)->%s"
                        .formatted(name, name, name, last.name()));
                expected.add(name + " " + struct.size() + " " + last.bitOffset() / 8);
            }
        });
        Path script = Files.write(directory.resolve("layouts.gdb"), commands);

        assertThat(expected).hasSizeGreaterThan(30);
        assertThat(gdb(SymbolFile.of(kernel), "source " + script).lines().toList())
                .isEqualTo(expected);
    }

    @Test
    void followsPointersFromCurrent() {
        assertThat(gdb(
                        SymbolFile.of(kernel),
                        "info address current",
                        "whatis current->mm->owner->comm",
                        "ptype current->fs"))
                .contains("0x" + Long.toHexString(StandIns.CURRENT), "type = char [16]", "struct path pwd;");
    }

    @Test
    void tracesAFunctionAtItsEntryWithItsArguments() {
        long entry = kernel.kallsyms().address("vfs_read").orElseThrow();
        assertThat(gdb(SymbolFile.of(kernel), "trace vfs_read", "whatis vfs_read", "info scope vfs_read"))
                .startsWith("Tracepoint 1 at 0x" + Long.toHexString(entry) + "\n")
                .contains("type = ssize_t (struct file *, char *, size_t, loff_t *)")
                .containsSubsequence("file", "$rdi", "buf", "$rsi", "count", "$rdx", "pos", "$rcx");
        assertThat(kernel.functionAt(entry).orElseThrow().arguments())
                .map(Argument::name)
                .containsExactly("file", "buf", "count", "pos");
        assertThat(kernel.functionAt(entry + 1)).isEmpty();
    }

    @Test
    void tracesEventsAsFunctions() {
        Event event = kernel.event("raw_syscalls:sys_enter").orElseThrow();
        assertThat(gdb(SymbolFile.of(kernel), "trace on_sys_enter if id == 1 && regs->si > 2", "whatis on_sys_enter"))
                .isEqualTo("Tracepoint 1 at 0x%x\ntype = void (struct pt_regs *, long)\n".formatted(event.address()));
    }

    @Test
    void completesFunctionsEventsAndMembers() {
        assertThat(gdb(
                        SymbolFile.of(kernel),
                        "complete trace vfs_rea",
                        "complete trace on_sched_sw",
                        "complete p current->tgi"))
                .contains("trace vfs_read\n", "trace on_sched_switch\n", "p current->tgid\n");
    }

    @Test
    void namesTheArgumentsOfEveryEvent() {
        assertThat(kernel.events())
                .hasSizeGreaterThan(500)
                .allSatisfy(event -> assertThat(event.arguments())
                        .map(Argument::name)
                        .doesNotHaveDuplicates()
                        .doesNotContain("arg0"));
        assertThat(kernel.event("on_sys_enter_openat").orElseThrow().arguments())
                .map(Argument::declaration)
                .containsExactly("int dfd", "const char *filename", "int flags", "umode_t mode");
        assertThat(kernel.event("sys_exit_openat").orElseThrow().arguments())
                .map(Argument::name)
                .containsExactly("ret");
    }

    @Test
    void parsesTheFormatOfEveryEvent() {
        assertThat(kernel.events())
                .filteredOn(event -> !event.system().equals(Event.RAW_SYSTEM))
                .isNotEmpty()
                .allSatisfy(event -> assertThat(kernel.format(event).name()).isEqualTo(event.name()));
    }

    @Test
    void placesPerCpuVariablesAtTheirOffsets() {
        long address = StandIns.PER_CPU + kernel.perCpu().offsetOf("runqueues").orElseThrow();
        assertThat(gdb(SymbolFile.of(kernel), "print &runqueues"))
                .startsWith("$1 = (struct rq *) 0x" + Long.toHexString(address));
        assertThat(kernel.perCpu().preemptCountOffset().orElseThrow())
                .isLessThan(kernel.perCpu().size());
    }

    @Test
    void startsAtTheKernelsTextAndHasNothingToLoad() {
        ElfFile file = ElfFile.open(SymbolFile.of(kernel));
        assertThat(file.firstSegment().address())
                .isEqualTo(kernel.kallsyms().address("_text").orElseThrow());
        assertThat(file.sections()).filteredOn(ElfFile.Section::isAllocated).noneMatch(ElfFile.Section::hasContents);
    }
}
