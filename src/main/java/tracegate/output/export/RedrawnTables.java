package tracegate.output.export;

import static java.nio.charset.StandardCharsets.UTF_8;

import java.io.IOException;
import java.io.OutputStream;
import java.util.ArrayList;
import java.util.List;
import java.util.function.IntSupplier;
import tracegate.platform.support.Text;
import tracegate.result.tables.Table;
import tracegate.result.tables.TableOutput;

/** Draws each period's tables on a terminal over the previous period's, as top does. Rows that do not fit are cut off, except when the run ends. */
public final class RedrawnTables implements TableOutput {
    private static final String ERASE_BELOW = "\r\033[J";
    private static final String WRAP_OFF = "\033[?7l";
    private static final String WRAP_ON = "\033[?7h";

    private final OutputStream out;
    private final TableText text;
    private final IntSupplier height;
    private int linesDrawn;

    public RedrawnTables(OutputStream out, TableText text, IntSupplier height) {
        this.out = out;
        this.text = text;
        this.height = height;
    }

    @Override
    public void write(List<Table> tables, boolean isLast) throws IOException {
        if (tables.isEmpty()) {
            return;
        }
        String back = (linesDrawn > 0 ? "\033[" + linesDrawn + "A" : "") + ERASE_BELOW;
        if (isLast) {
            out.write(back.getBytes(UTF_8));
            new PrintedTables(out, text).write(tables, true);
            return;
        }
        int room = Math.max(2, height.getAsInt() / tables.size() - 1);
        List<String> lines = new ArrayList<>();
        for (Table table : tables) {
            if (!lines.isEmpty()) {
                lines.add("");
            }
            List<String> all = text.linesOf(List.of(table));
            lines.addAll(all.size() <= room ? all : all.subList(0, room - 1));
            if (all.size() > room) {
                lines.add("and " + Text.count(all.size() - room + 1L, "more line"));
            }
        }
        linesDrawn = lines.size();
        out.write((back + WRAP_OFF + String.join("\n", lines) + "\n" + WRAP_ON).getBytes(UTF_8));
    }
}
