package tracegate.compiler.ir;

import static java.util.stream.Collectors.joining;

import java.util.HashSet;
import java.util.List;
import java.util.Locale;
import java.util.Set;
import tracegate.compiler.ir.Op.AddToVariable;
import tracegate.compiler.ir.Op.BeginFrame;
import tracegate.compiler.ir.Op.Binary;
import tracegate.compiler.ir.Op.Compare;
import tracegate.compiler.ir.Op.Copy;
import tracegate.compiler.ir.Op.Extend;
import tracegate.compiler.ir.Op.GetVariable;
import tracegate.compiler.ir.Op.KeepMemory;
import tracegate.compiler.ir.Op.KeepRegister;
import tracegate.compiler.ir.Op.KeepStack;
import tracegate.compiler.ir.Op.KeepVariable;
import tracegate.compiler.ir.Op.KernelArea;
import tracegate.compiler.ir.Op.Load;
import tracegate.compiler.ir.Op.NoteFault;
import tracegate.compiler.ir.Op.ReadBuiltin;
import tracegate.compiler.ir.Op.ReadRegister;
import tracegate.compiler.ir.Op.SetVariable;
import tracegate.platform.bpf.Width;
import tracegate.result.layout.Variable;

/** The graph as text, for {@code explain} and for tests. */
final class GraphPrinter {
    private final Graph graph;
    private final Set<Value> used = new HashSet<>();

    GraphPrinter(Graph graph) {
        this.graph = graph;
        graph.blocks.forEach(block -> block.forEachOperand(used::add));
    }

    String print() {
        StringBuilder text = new StringBuilder();
        for (Block block : graph.blocks) {
            if (block.isBareExit() && !block.equals(graph.blocks.getFirst())) {
                continue;
            }
            text.append('b')
                    .append(graph.blocks.indexOf(block))
                    .append(list(block.parameters))
                    .append(":\n");
            for (Definition definition : block.body) {
                Block onFault = definition.op().faultTarget();
                text.append("  ")
                        .append(used.contains(definition.result()) ? definition.result() + " = " : "")
                        .append(spell(definition.op()))
                        .append(onFault == null ? "" : " else " + name(onFault))
                        .append('\n');
            }
            text.append("  ").append(spell(block.end)).append('\n');
        }
        return text.toString();
    }

    private static String spell(Op op) {
        return switch (op) {
            case Value value -> value.toString();
            case Binary o ->
                o.left() + " " + o.operator().symbol() + " " + o.right() + (o.width() == Width.W32 ? " (32-bit)" : "");
            case Extend o -> (o.signed() ? "ext" : "zero_ext") + o.bits() + " " + o.value();
            case Compare o -> o.test().toString();
            case ReadRegister o -> "$" + o.register();
            case ReadBuiltin o -> name(o.builtin());
            case KernelArea _ -> "per-CPU area";
            case Op.ReadIds _ -> "process and thread id";
            case Op.RecordAddress _ -> "the event's record";
            case Op.Scan o -> "scan the string at " + o.address() + " for " + o.automaton();
            case GetVariable o -> name(o.variable());
            case Load o -> "load" + o.size() * 8 + " " + o.address();
            case SetVariable o -> "set " + name(o.variable()) + " to " + o.value();
            case AddToVariable o -> "atomically add " + o.amount() + " to " + name(o.variable());
            case BeginFrame _ -> "begin frame";
            case KeepRegister o -> "keep $" + o.register() + " = " + o.value();
            case KeepVariable o -> "keep variable " + o.number() + " = " + o.value();
            case KeepMemory o -> "keep " + o.size() + " bytes at " + o.address() + " = " + o.value();
            case Copy o -> "copy " + (o.string() ? "a string of up to " : "") + o.length() + " bytes at " + o.source();
            case Op.Constants o -> "the address of " + o.bytes().length() + " constant bytes";
            case Op.Gather o -> "the address of " + o.words();
            case Op.StringLength o -> "the length of the string at " + o.address() + ", up to " + o.limit();
            case Op.Admit _ -> "go on if in scope";
            case Op.SizeRecord o -> "the record will take " + o.bytes() + " bytes";
            case Op.OpenRecord o -> "begin a record of " + o.length() + " bytes";
            case Op.PutInRecord o -> "put " + o.size() + " bytes at " + o.offset() + " in the record = " + o.value();
            case Op.CopyToRecord o ->
                "copy " + (o.isString() ? "a string of up to " : "") + o.count() + " bytes at " + o.source() + " to "
                        + o.offset() + " in the record";
            case Op.ReadUid _ -> "user id";
            case Op.ReadCgroup _ -> "cgroup id";
            case Op.TestOwner o -> "whether the " + o.kind().word() + " passes " + o.automaton();
            case Op.KeepResult o -> "keep result " + o.number() + " = " + o.value();
            case Op.CopyResult o ->
                "copy result " + o.number() + ": "
                        + o.form().name().toLowerCase(Locale.ROOT).replace('_', ' ') + " at " + o.source() + ", length "
                        + o.length();
            case Op.TakeTicket _ -> "take a ticket for a buffer";
            case Op.BuildPath o ->
                "the path of dentry " + o.dentry() + " in mount " + o.mount() + ", in buffer " + o.ticket();
            case KeepStack _ -> "keep the stack";
            case Op.NumberStack(boolean isOfProgram) -> "the number of " + (isOfProgram ? "$ubt" : "$bt");
            case Op.ReadProbe _ -> "the probe's number";
            case Op.ReadCallPlace _ -> "the call's place on the stack";
            case Op.ReadTaken o -> "word " + o.index() + " of what was taken";
            case Op.ReadCallArgument o -> "the call's argument " + (o.index() + 1);
            case Op.ProcessOf o -> "the process of " + o.task();
            case Op.InScope o -> "whether " + o.task() + " is in scope";
            case Op.BitLength o -> "the bits in " + o.value();
            case Op.CountBits o ->
                "count the bits of " + o.bits() + " in row " + o.row() + " of "
                        + o.layout().name();
            case Op.Keyed o ->
                o.action().name().toLowerCase(Locale.ROOT) + " " + o.layout().name() + o.key() + list(o.operands());
            case Op.BeginUpdate o ->
                o.table().map(table -> "begin a key of " + table.name()).orElse("begin, with no frame");
            case Op.Count o -> "count the hit, with entry " + o.entry() + " and amounts " + o.amounts();
            case Op.Note o ->
                "count as " + o.counter().name().toLowerCase(Locale.ROOT).replace('_', ' ');
            case NoteFault _ -> "note a bad address";
        };
    }

    private String spell(Terminator end) {
        return switch (end) {
            case Terminator.Jump jump -> "goto " + name(jump.target()) + list(jump.arguments());
            case Terminator.Branch b -> "if " + b.test() + " goto " + name(b.ifTrue()) + " else " + name(b.ifFalse());
            case Terminator.Exit exit ->
                "<" + exit.name().toLowerCase(Locale.ROOT).replace('_', ' ') + ">";
        };
    }

    private static String name(Variable variable) {
        return switch (variable) {
            case Variable.Shared(int slot) -> "shared[" + slot + "]";
            case Variable.PerCpu(int slot) -> "per-CPU[" + slot + "]";
            case Variable.Builtin builtin -> "$" + builtin.gdbName();
        };
    }

    private String name(Block block) {
        return block.isBareExit() ? spell(block.end) : "b" + graph.blocks.indexOf(block);
    }

    private static String list(List<? extends Value> values) {
        return values.isEmpty() ? "" : values.stream().map(Value::toString).collect(joining(", ", "(", ")"));
    }
}
