%% Static pressure against L/D. A figure with nothing to show is closed again.
markers = 'osd^v><ph';
styles = {'-', '--', '-.', ':'};
colours = lines(max(m, numel(by_span)));
marker = @(k) markers(mod(k - 1, numel(markers)) + 1);
try
    figure;
    axes;
catch problem
    % Octave cannot draw without its default font, which Debian keeps in the package fonts-freefont-otf.
    warning('The results stand, but the plots cannot be drawn here: %s', problem.message);
    return;
end
hold on;
labels = {};
for j = 1:n
    k = pipe_of(j);
    x = (runs{j}.L + pipes{k}.inlet) / D(j);
    pressure = rho(j) * g * heads{j} / 1000;
    taps = ~isnan(x + pressure);
    if sum(taps) >= 2
        style = styles{mod(sum(pipe_of(1:j) == k) - 1, numel(styles)) + 1};
        plot(x(taps), pressure(taps), [style, marker(k)], 'Color', colours(k, :), 'LineWidth', 1.5);
        labels{end+1} = sprintf('%s, Re = %.0f', pipes{k}.name, Re(j));
    end
end
xlabel('L/D');
ylabel('Static pressure (kPa)');
box on;
if isempty(labels)
    close;
else
    set(legend(labels, 'Location', 'northeast'), 'Interpreter', 'none', 'FontSize', 7);
end

%% The Moody overlay
figure;
hold on;
labels = {};
for k = 1:m
    shown = pipe_of == k & ~isnan(Re + f);
    if any(shown)
        plot(Re(shown), f(shown), marker(k), 'Color', colours(k, :), 'MarkerSize', 8, 'LineWidth', 1.5);
        labels{end+1} = pipes{k}.name;
    end
    if ~isnan(pipe_eD(k))
        along = logspace(log10(turbulent_from), log10(2 * max(Re)), 30);
        plot(along, colebrook(along, pipe_eD(k)), styles{mod(k - 1, numel(styles)) + 1}, ...
            'Color', colours(k, :), 'LineWidth', 1.5);
        labels{end+1} = sprintf('Colebrook, e/D = %.3g', pipe_eD(k));
    end
end
if any(Re < laminar_below & ~isnan(f))
    along = [0.8 * min(Re), laminar_below];
    plot(along, 64 ./ along, 'k-');
    labels{end+1} = '64/Re';
end
set(gca, 'XScale', 'log', 'YScale', 'log');
xlabel('Reynolds number, Re');
ylabel('Darcy friction factor, f');
grid on;
box on;
if isempty(labels)
    close;
else
    set(legend(labels, 'Location', 'northeast'), 'Interpreter', 'none', 'FontSize', 7);
end

%% Minor loss against V^2/2g, with each fitting's line
fittings = by_span(~isnan([by_span.K]));
if shows_spans && ~isempty(fittings)
    figure;
    hold on;
    points = [];
    labels = {};
    for t = 1:numel(fittings)
        one = fittings(t);
        x = span_velocity_head(one.runs, one.span);
        points = [points, plot(x, span_K(one.runs, one.span) .* x, marker(t), 'Color', colours(t, :), 'LineWidth', 1.5)];
        intercept = 0;
        if strcmp(k_estimate, 'free-slope') && ~isnan(one.intercept)
            intercept = one.intercept;
        end
        plot([0, max(x)], intercept + one.K * [0, max(x)], '-', 'Color', colours(t, :));
        labels{end+1} = sprintf('%s: %s, K = %.3g', pipes{one.pipe}.name, span_name(one), one.K);
    end
    xlabel('V^2/2g (m)');
    ylabel('Minor loss (m)');
    box on;
    set(legend(points, labels, 'Location', 'northwest'), 'Interpreter', 'none', 'FontSize', 7);
end

%% Each meter's Cd against Re
meters = by_span(~isnan([by_span.Cd]));
if ~isempty(meters)
    figure;
    hold on;
    labels = {};
    for t = 1:numel(meters)
        one = meters(t);
        plot(span_Re(one.runs, one.span), span_Cd(one.runs, one.span), marker(t), 'Color', colours(t, :), 'LineWidth', 1.5);
        labels{end+1} = sprintf('%s: %s, Cd = %.3g', pipes{one.pipe}.name, span_name(one), one.Cd);
    end
    xlabel('Reynolds number at the inlet, Re');
    ylabel('Discharge coefficient, Cd');
    box on;
    set(legend(labels, 'Location', 'southoutside'), 'Interpreter', 'none', 'FontSize', 7);
end

%% Each throttled valve's K against the flow
for t = 1:numel(by_span)
    one = by_span(t);
    if ~pipes{one.pipe}.spans(one.span).throttled
        continue;
    end
    figure;
    plot(1000 * Q(one.runs), span_K(one.runs, one.span), 'o', 'LineWidth', 1.5);
    xlabel('Flow, Q (L/s)');
    ylabel('Loss coefficient, K');
    title(sprintf('%s: %s', pipes{one.pipe}.name, span_name(one)), 'Interpreter', 'none');
end

%% Each traverse, over the power-law and laminar profiles
traversed = runs(cellfun(@(each) isfield(each, 'u') && ~each.left_out, runs));
if ~isempty(traversed)
    figure;
    hold on;
    x = linspace(0, 1, 200);
    set(legend(plot(x, (1 - x) .^ (1 / 7), 'k-', x, 1 - x .^ 2, 'k--'), {'1/7 power law', 'Laminar'}), 'AutoUpdate', 'off');
    for t = 1:numel(traversed)
        plot(traversed{t}.r / traversed{t}.R, traversed{t}.u / max(traversed{t}.u), marker(t), 'LineWidth', 1.5);
    end
    xlabel('Distance from the axis, r/R');
    ylabel('u / u_{max}');
    box on;
end
