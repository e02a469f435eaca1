package tracegate.output.export;

import java.util.List;
import java.util.stream.IntStream;
import tracegate.result.data.TracedText;
import tracegate.result.values.Hit;

/** A hit's values alone, one below another. */
public record ValueList(DatumText text) {
    public List<String> linesOf(Hit hit) {
        ColumnTexts glosses = new ColumnTexts();
        return IntStream.range(0, hit.values().size())
                .mapToObj(i -> TracedText.oneLine(hit.schema().columns().get(i).name()) + " = "
                        + glosses.of(hit, i)
                                .filter(gloss -> !gloss.isEmpty())
                                .orElseGet(() -> text.of(hit.values().get(i))))
                .toList();
    }
}
