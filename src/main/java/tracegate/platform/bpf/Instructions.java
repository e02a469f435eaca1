package tracegate.platform.bpf;

import java.util.ArrayList;
import java.util.HashMap;
import java.util.List;
import java.util.Map;
import java.util.stream.Stream;

/** A whole program's code. */
public record Instructions(List<Insn> list) {
    public Instructions {
        list = List.copyOf(list);
    }

    public int slots() {
        int slots = 0;
        for (Insn insn : list) {
            slots += insn.slots();
        }
        return slots;
    }

    /** How many instructions stand under notes with this text. */
    public int countUnder(String note) {
        int count = 0;
        boolean inside = false;
        for (Insn insn : list) {
            if (insn instanceof Insn.Note(String text)) {
                inside = text.equals(note);
            } else if (inside && insn.slots() > 0) {
                count++;
            }
        }
        return count;
    }

    public boolean usesMap(String name) {
        return list.stream().anyMatch(insn -> insn instanceof Insn.LoadMap(Reg _, String map) && map.equals(name));
    }

    /** The same program after a start that leaves the context in its register. */
    public Instructions after(List<Insn> start) {
        return new Instructions(Stream.concat(start.stream(), list.stream()).toList());
    }

    /** In order. */
    List<Callee.Own> functions() {
        List<Callee.Own> functions = new ArrayList<>();
        for (Insn insn : list) {
            if (insn instanceof Insn.BeginFunction(Callee.Own function)) {
                functions.add(function);
            }
        }
        return functions;
    }

    /** The slot at which each label is bound. */
    Map<Label, Integer> labelSlots() {
        Map<Label, Integer> bound = new HashMap<>();
        int slot = 0;
        for (Insn insn : list) {
            if (insn instanceof Insn.Bind(Label label)) {
                bound.put(label, slot);
            } else if (insn instanceof Insn.BeginFunction(Callee.Own function)) {
                bound.put(function.start(), slot);
            }
            slot += insn.slots();
        }
        return bound;
    }

    /** A listing in the notation of the verifier's log. */
    @Override
    public String toString() {
        return Listing.of(this);
    }
}
