package tracegate.output.export.ctf;

import java.io.IOException;
import java.util.function.UnaryOperator;
import java.util.regex.Pattern;
import tracegate.output.export.HitWriter;
import tracegate.result.tables.Table;
import tracegate.result.values.Hit;

/** Writes each hit as an event with the kernel's names. */
public record CtfTrace(CtfDirectory directory) implements HitWriter {
    private static final Pattern SYSTEM = Pattern.compile("^[\\w-]+:(?=[A-Za-z_]\\w*$)");

    @Override
    public void write(Hit hit) throws IOException {
        directory.advanceTo(hit.frame().time());
        directory.add(
                hit.frame().probe(),
                withoutSystem(hit.schema().title()),
                CtfDirectory.Context.of(hit),
                CtfDirectory.fieldsOf(hit, UnaryOperator.identity()));
    }

    @Override
    public void write(Table table) throws IOException {
        directory.add(withoutSystem(table.spec().event()), table);
    }

    @Override
    public void finish() throws IOException {
        directory.finish();
    }

    private static String withoutSystem(String title) {
        return SYSTEM.matcher(title).replaceFirst("");
    }
}
