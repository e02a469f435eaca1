package tracegate.gdb.symfile;

import static org.assertj.core.api.Assertions.assertThat;
import static tracegate.target.btf.BtfBuilder.member;
import static tracegate.target.kernel.SmallKernel.DATA;
import static tracegate.target.kernel.SmallKernel.MODULE;
import static tracegate.target.kernel.Tools.gdb;

import java.nio.file.Path;
import java.util.List;
import java.util.Set;
import org.junit.jupiter.api.BeforeEach;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.api.io.TempDir;
import tracegate.target.btf.BtfBuilder;
import tracegate.target.btf.BtfType.Enumerator;
import tracegate.target.btf.BtfType.Member;
import tracegate.target.btf.BtfType.Parameter;
import tracegate.target.btf.BtfType.Placement;
import tracegate.target.kernel.Argument;
import tracegate.target.kernel.Kernel;
import tracegate.target.kernel.SmallKernel;

class SymbolFileTest {
    private SmallKernel kernel;
    private BtfBuilder types;
    private int integer;

    @BeforeEach
    void makeKernel(@TempDir Path root) {
        kernel = new SmallKernel(root);
        types = kernel.types;
        integer = kernel.integer;
    }

    private String ask(String... commands) {
        return gdb(SymbolFile.of(kernel.start()), commands);
    }

    @Test
    void describesBitfieldsAndAnonymousMembers() {
        int either = types.union("", 4, member("whole", integer, 0));
        types.struct(
                "flags", 8, new Member("low", integer, 0, 3), new Member("high", integer, 3, 9), member("", either, 4));
        assertThat(ask("print (struct flags) 0x500000fe7L"))
                .isEqualTo("$1 = {low = -1, high = -4, {whole = 5}, whole = 5}\n");
    }

    @Test
    void compilesMembersOfAnonymousOnesWithoutShowingThemTwiceInTheType() {
        int pair = types.struct("", 8, member("first", integer, 0), member("second", integer, 4));
        int either = types.union("", 8, member("both", kernel.word, 0), member("", pair, 0));
        int outer = types.struct(
                "outer", 24, member("", types.struct("", 4, member("head", integer, 0)), 4), member("", either, 16));
        kernel.function("f", 0, new Parameter("p", types.pointer(outer)));

        assertThat(ask("maint agent-eval -at f, p->second")).containsSubsequence("const8 20", "add", "ref32");
        assertThat(ask("maint agent-eval -at f, p->head")).containsSubsequence("const8 4", "add", "ref32");
        // Older GDBs print an access label, and newer ones do not.
        assertThat(ask("ptype struct outer", "print &((struct outer *) 0)->second")
                        .replace("public:", ""))
                .isEqualToIgnoringWhitespace("""
                        type = struct outer { int head; union { long both; struct {...}; }; }
                        $1 = (int *) 0x14
                        """);
    }

    @Test
    void describesSignedAndWideEnums() {
        types.integer("long unsigned int", 8, false);
        types.enumeration("sign", 4, true, new Enumerator("MINUS", -2));
        types.enumeration("", 8, false, new Enumerator("TOP", Long.MIN_VALUE));
        assertThat(ask("print (enum sign) -2", "print (long) MINUS", "print/x TOP", "print TOP > 0"))
                .isEqualTo("$1 = MINUS\n$2 = -2\n$3 = 0x8000000000000000\n$4 = 1\n");
    }

    @Test
    void describesFunctionPointersAndUndefinedStructs() {
        int opaque = types.pointer(types.typeTag("rcu", types.forward("opaque", false)));
        types.typedef("handler", types.pointer(types.prototype(0, new Parameter("", opaque), new Parameter("", 0))));
        assertThat(ask("ptype handler")).isEqualTo("type = void (*)(struct opaque *, ...)\n");
    }

    @Test
    void tellsApartStructsThatShareAName() {
        int first = types.pointer(types.struct("state", 4, member("mine", integer, 0)));
        int second = types.pointer(types.struct("state", 4, member("yours", integer, 0)));
        types.struct("both", 16, member("first", first, 0), member("second", second, 8));
        assertThat(ask("whatis ((struct both *) 0)->first->mine", "whatis ((struct both *) 0)->second->yours"))
                .isEqualTo("type = int\ntype = int\n");
    }

    @Test
    void scalesIndexesInBytecodeByTheElementSize() {
        int triple = types.struct("triple", 12, member("a", types.array(integer, 3), 0));
        int alias = types.constant(types.typedef("row", types.array(integer, 5)));
        kernel.function("f", 0, new Parameter("s", types.pointer(triple)), new Parameter("t", types.pointer(alias)));
        assertThat(ask("maint agent-eval -at f, s + 1")).contains("const8 12");
        assertThat(ask("maint agent-eval -at f, t + 1")).contains("const8 20");
    }

    @Test
    void givesNoPrototypeThatMightBeAnothers() {
        Parameter count = new Parameter("count", integer);
        List<Long> doubtful = List.of(
                kernel.function("shared", 0, count),
                kernel.code("shared"),
                kernel.code("split.part.0"),
                kernel.code("split.cold"),
                kernel.function("distant", 0, count));
        long split = kernel.function("split", 0, count);
        kernel.symbol(SmallKernel.TEXT + 0x80_0000, 't', "distant.isra.0");
        Kernel started = kernel.start();

        assertThat(doubtful)
                .allSatisfy(address -> assertThat(
                                started.functionAt(address).orElseThrow().btfId())
                        .isEmpty());
        assertThat(started.functionAt(split).orElseThrow().arguments())
                .map(Argument::declaration)
                .containsExactly("int count");
        assertThat(ask("trace shared", "trace split.part.0", "info scope shared"))
                .contains("(2 locations)", "Tracepoint 2 at 0x%x".formatted(doubtful.get(2)), "contains no locals")
                .doesNotContain("count");
    }

    @Test
    void givesEveryNameOfAFunctionTheSameArguments() {
        long address = kernel.code("alias");
        kernel.symbol(address, 'T', "original");
        types.function("original", 0, new Parameter("count", integer));
        assertThat(ask("trace alias if count > 1")).isEqualTo("Tracepoint 1 at 0x%x\n".formatted(address));
    }

    @Test
    void putsAnEventsStructsInMemoryAndTheRestInRegisters() {
        Parameter[] arguments = new Parameter[8];
        for (int i = 0; i < arguments.length; i++) {
            arguments[i] = new Parameter("a" + i, kernel.word);
        }
        arguments[1] = new Parameter("id", types.typedef("id_t", types.struct("", 4, member("val", integer, 0))));
        kernel.tracepoint(types, "busy", arguments);
        assertThat(ask("info scope on_busy", "maint agent-eval -at on_busy, id.val"))
                .containsSubsequence("a0", "$rdi", "id", "0xffffffff41001008", "a2", "$rdx", "a7", "$rbx", "ref32");
    }

    @Test
    void listsDataAndMovesPerCpuVariablesToTheirReservedPlace() {
        kernel.symbol(DATA, 'D', "jiffies");
        kernel.symbol(0, 'A', "__per_cpu_start");
        kernel.symbol(0x40, 'A', "typed");
        kernel.symbol(0x80, 'A', "untyped");
        kernel.symbol(0x1000, 'A', "__per_cpu_end");
        types.section(".data..percpu", 0x1000, new Placement(types.variable("typed", integer), 0x40, 4));
        assertThat(ask("print &jiffies", "print &typed", "print &untyped"))
                .contains("0x%x <jiffies>".formatted(DATA), "(int *) 0xffffffff48000040", "0xffffffff48000080");
    }

    @Test
    void leavesOutWhatOtherFilesDescribe() {
        types.pointer(types.struct("task_struct", 4, member("pid", integer, 0)));
        kernel.function("vfs_read", 0);
        kernel.symbol(DATA, 'D', "jiffies");
        addModule("disk", MODULE);
        addModule("net", MODULE + 0x10000);
        Kernel started = kernel.start();
        String[] questions = {
            "whatis vfs_read",
            "print &jiffies",
            "whatis disk_open",
            "whatis net_open",
            "ptype on_net_event",
            "whatis current->pid",
            "whatis tracegate_idle"
        };
        String always = "type = void (struct net_state *)\ntype = int\ntype = void (void)\n";

        assertThat(gdb(SymbolFile.of(started), questions))
                .contains("<jiffies>", "type = int (struct disk_state *)", "type = int (struct net_state *)", always)
                .doesNotContain("No symbol");
        assertThat(gdb(SymbolFile.of(started, Set.of("net")), questions))
                .contains("<jiffies>", "type = int (struct disk_state *)", "No symbol \"net_open\"", always);
        assertThat(gdb(SymbolFile.besideVmlinux(started, Set.of("net")), questions))
                .contains("No symbol \"vfs_read\"", "No symbol \"jiffies\"", "No symbol \"net_open\"")
                .contains("type = int (struct disk_state *)", always);
    }

    private void addModule(String name, long address) {
        BtfBuilder btf = new BtfBuilder(types);
        Parameter state = new Parameter("state", btf.pointer(btf.struct(name + "_state", 4, member("n", integer, 0))));
        btf.function(name + "_open", integer, state);
        kernel.tracepoint(btf, name + "_event", state);
        kernel.symbol(address, 't', name + "_open\t[" + name + "]");
        kernel.module(name, address, btf);
    }
}
