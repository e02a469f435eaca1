package tracegate.platform.bpf;

import java.util.Locale;
import java.util.Map;
import tracegate.platform.bpf.Insn.Alu;
import tracegate.platform.bpf.Insn.Atomic;
import tracegate.platform.bpf.Insn.Bind;
import tracegate.platform.bpf.Insn.Call;
import tracegate.platform.bpf.Insn.Exit;
import tracegate.platform.bpf.Insn.Immediate;
import tracegate.platform.bpf.Insn.InRegister;
import tracegate.platform.bpf.Insn.Jump;
import tracegate.platform.bpf.Insn.JumpIf;
import tracegate.platform.bpf.Insn.Load;
import tracegate.platform.bpf.Insn.LoadConstant;
import tracegate.platform.bpf.Insn.LoadMap;
import tracegate.platform.bpf.Insn.LoadMapAddress;
import tracegate.platform.bpf.Insn.Note;
import tracegate.platform.bpf.Insn.Source;
import tracegate.platform.bpf.Insn.Store;
import tracegate.platform.bpf.Insn.Truncate;

/** Prints instructions, numbered by slot as the verifier numbers them. */
final class Listing {
    private Listing() {}

    static String of(Instructions code) {
        Map<Label, Integer> labels = code.labelSlots();
        StringBuilder text = new StringBuilder();
        String section = "";
        String shown = "";
        int slot = 0;
        for (Insn insn : code.list()) {
            if (insn instanceof Note(String note)) {
                section = note;
            } else if (insn instanceof Insn.BeginFunction(Callee.Own function)) {
                text.append(function).append(":\n");
            } else if (insn.slots() > 0) {
                if (!section.equals(shown)) {
                    text.append("      ; ").append(section).append('\n');
                    shown = section;
                }
                text.append("%4d: %s\n".formatted(slot, spell(insn, labels)));
                slot += insn.slots();
            }
        }
        return text.toString();
    }

    private static String spell(Insn insn, Map<Label, Integer> labels) {
        return switch (insn) {
            case Alu i -> i.dst().spelled(i.width()) + " " + i.op().symbol() + "= " + spell(i.src(), i.width());
            case Truncate i -> whole(i.dst()) + " = le" + i.bits() + " " + whole(i.dst());
            case LoadConstant i -> whole(i.dst()) + " = 0x" + Long.toHexString(i.value());
            case LoadMap i -> whole(i.dst()) + " = map " + i.map();
            case LoadMapAddress i -> whole(i.dst()) + " = &" + i.map() + "[" + i.offset() + "]";
            case Insn.LoadFunction i -> whole(i.dst()) + " = " + i.function();
            case Load i -> whole(i.dst()) + " = " + memory(i.size(), i.base(), i.offset());
            case Store i -> memory(i.size(), i.base(), i.offset()) + " = " + spell(i.src(), Width.W64);
            case Atomic i ->
                "lock " + i.op().name().toLowerCase(Locale.ROOT) + " " + memory(8, i.base(), i.offset()) + ", "
                        + whole(i.src());
            case Jump i -> "goto " + labels.get(i.target());
            case JumpIf i ->
                "if %s %s %s goto %d"
                        .formatted(
                                i.left().spelled(i.width()),
                                i.relation().symbol(),
                                spell(i.right(), i.width()),
                                labels.get(i.target()));
            case Call i -> "call " + i.callee();
            case Exit _ -> "exit";
            case Bind _, Insn.BeginFunction _, Note _ -> "";
        };
    }

    private static String spell(Source source, Width width) {
        return switch (source) {
            case InRegister(Reg reg) -> reg.spelled(width);
            case Immediate(int value) -> Integer.toString(value);
        };
    }

    private static String memory(int size, Reg base, int offset) {
        return "*(u%d *)(%s %+d)".formatted(size * 8, whole(base), offset);
    }

    private static String whole(Reg reg) {
        return reg.spelled(Width.W64);
    }
}
