%% Each run
known = @(x) x(~isnan(x));
average = @(x) sum(known(x)) / numel(known(x));
velocity = @(flow, bore) flow ./ (pi * bore .^ 2 / 4);
velocity_head = @(flow, bore) velocity(flow, bore) .^ 2 / (2 * g);
% The flow through a meter if Cd were 1.
ideal_flow = @(drop, inlet, throat) pi * throat^2 / 4 * sqrt(2 * g * drop / (1 - (throat / inlet)^4));
% The Colebrook equation, solved for x = 1/sqrt(f) and for e/D.
colebrook = @(numbers, e) arrayfun(@(R) fzero(@(x) x + 2 * log10(e / 3.7 + 2.51 * x / R), [1e-3, 100])^-2, numbers);
roughness = @(R, darcy) 3.7 * (10^(-1 / (2 * sqrt(darcy))) - 2.51 / (R * sqrt(darcy)));
same_bore = @(bores, bore) abs(bores - bore) <= 2e-3 * bores | (isnan(bores) & isnan(bore));

n = numel(runs);
[pipe_of, D, rho, Q, V, Re, slope, f, eD, K, LeD, major_share, power_W] = deal(NaN(n, 1));
[kept, turbulent, in_laminar_fit, in_turbulent_fit] = deal(false(n, 1));
heads = cell(n, 1);
% These have a row per run and a column per span. V and Re are those of a fitting's smaller bore, or a meter's inlet.
[span_setting, span_drop, span_velocity_head, span_Re, span_loss, span_f, span_K, span_LeD, span_Cd] = ...
    deal(NaN(n, max(cellfun(@(each) numel(each.spans), pipes))));
for j = 1:n
    r = runs{j};
    p = pipes{r.pipe};
    [pipe_of(j), D(j), rho(j), kept(j)] = deal(r.pipe, r.D, r.rho, ~r.left_out);
    span_setting(j, 1:numel(p.spans)) = r.settings;

    h = r.h;
    if r.drops_from_first_tap
        % The furthest tap that was read is given a head of 0.
        drops = [NaN, known(h)];
        h = drops(end) - [0, h(2:end)];
    end
    heads{j} = h;

    % Each span's bores, length and drop.
    first = [p.spans.first];
    last = [p.spans.last];
    straight = strcmp({p.spans.kind}, 'straight');
    fitting = strcmp({p.spans.kind}, 'fitting');
    meter = strcmp({p.spans.kind}, 'meter');
    inlet = [p.spans.inlet];
    inlet(isnan(inlet)) = r.D;
    outlet = [p.spans.outlet];
    outlet(isnan(outlet)) = r.D;
    len = [p.spans.length];
    by_taps = isnan(len) & ~r.read_as_drop;
    between_taps = r.L(last) - r.L(first);
    len(isnan(len)) = between_taps(isnan(len));
    drop = h(first) - h(last);
    drop(r.read_as_drop) = r.drops(r.read_as_drop);
    span_drop(j, 1:numel(drop)) = drop;
    [~, in_order] = sortrows([first; last]');
    in_order = in_order';

    % The flow is the mean of the trials' flows, not the flow of the mean time.
    Q(j) = average(r.flows);
    s = r.flow_from_span;
    if s > 0 && drop(s) > 0 && outlet(s) < inlet(s)
        Q(j) = p.spans(s).Cd * ideal_flow(drop(s), inlet(s), outlet(s));
    end
    V(j) = velocity(Q(j), r.D);
    Re(j) = r.rho * V(j) * r.D / r.mu;

    % The fall of head per length of straight pipe: for each span in its own bore, and last for the pipe itself.
    bore = [inlet, r.D];
    bore(fitting) = min(inlet(fitting), outlet(fitting));
    bore(fitting & isnan(inlet + outlet)) = NaN;
    fall = NaN(size(bore));
    for s = 1:numel(bore)
        used = straight & same_bore(inlet, bore(s));
        past = p.past_first_fitting;
        if s <= numel(drop) && straight(s)
            used = (1:numel(drop)) == s;
        elseif s <= numel(drop)
            past = last(s);
        end
        if p.fits_line
            % One least-squares slope. Spans that share a tap are one stretch, and each stretch has its own intercept.
            whole = used & ~by_taps & ~isnan(drop + len);
            products = sum(drop(whole) .* len(whole)) / 2;
            spread = sum(len(whole) .^ 2) / 2;
            stretch = zeros(size(h));
            for t = in_order(used(in_order) & by_taps(in_order))
                stretch(first(t):last(t)) = max(stretch) + (stretch(first(t)) == 0);
            end
            for t = 1:max(stretch)
                taps = stretch == t & ~isnan(h + r.L);
                x = r.L(taps) - average(r.L(taps));
                products = products - sum(x .* (h(taps) - average(h(taps))));
                spread = spread + sum(x .^ 2);
            end
            fall(s) = products / spread;
        else
            % The straight pipe upstream of the fitting, downstream of it, or both. If one side has none, the other.
            used = used & ~(p.lists_spans & isnan(drop + len));
            sides = [used & first < past; used & first >= past];
            each_side = [];
            for t = find(any(sides, 2))'
                each_side(end+1) = sum(drop(sides(t, :))) / sum(len(sides(t, :)));
            end
            if strcmp(f_side, 'mean') && any(used)
                fall(s) = mean(each_side);
            elseif any(used)
                fall(s) = each_side(1 + strcmp(f_side, 'downstream') * (numel(each_side) - 1));
            end
        end
    end
    fall(fall < 1e-12) = NaN;
    head_in_bore = velocity_head(Q(j), bore);
    Re_in_bore = r.rho * velocity(Q(j), bore) .* bore / r.mu;
    f_in_bore = fall .* bore ./ head_in_bore;
    slope(j) = fall(end);
    f(j) = f_in_bore(end);
    turbulent(j) = Re(j) >= turbulent_from;
    if turbulent(j)
        eD(j) = roughness(Re(j), f(j));
    end

    % The loss is the drop in head plus the drop in velocity head. A meter's drop to its throat is not a loss.
    change = velocity_head(Q(j), inlet) - velocity_head(Q(j), outlet);
    change(inlet == outlet | ~fitting) = 0;
    for s = 1:numel(drop)
        span_velocity_head(j, s) = head_in_bore(s);
        span_Re(j, s) = Re_in_bore(s);
        if meter(s)
            if s ~= r.flow_from_span && drop(s) > 0 && outlet(s) < inlet(s)
                span_Cd(j, s) = Q(j) / ideal_flow(drop(s), inlet(s), outlet(s));
            end
            continue;
        end
        span_loss(j, s) = drop(s) + change(s);
        if straight(s)
            span_f(j, s) = f_in_bore(s);
            continue;
        end
        % With no straight span of the fitting's bore, f comes from theory.
        darcy = f_in_bore(s);
        if isnan(darcy) && p.lists_spans && Re_in_bore(s) < laminar_below
            darcy = 64 / Re_in_bore(s);
        elseif isnan(darcy) && p.lists_spans && ~isnan(Re_in_bore(s))
            darcy = colebrook(Re_in_bore(s), min(p.roughness / bore(s), 0.5));
        end
        % The method may take K over the straight pipe after the fitting too.
        to = p.spans(s).k_to;
        section = [drop(s), len(s)];
        longer = [h(first(s)) - h(to), r.L(to) - r.L(first(s))];
        covered = (1:numel(drop)) == s | (last > last(s) & last <= to);
        if to > last(s) && all(by_taps(covered)) && ~(p.lists_spans && isnan(sum(longer) + drop(s)))
            section = longer;
        end
        span_K(j, s) = (section(1) + change(s)) / head_in_bore(s);
        if subtract_friction && p.spans(s).has_length
            span_K(j, s) = span_K(j, s) - darcy * section(2) / bore(s);
        end
        span_LeD(j, s) = span_K(j, s) / darcy;
    end
    if sum(fitting) == 1
        K(j) = span_K(j, fitting);
        LeD(j) = span_LeD(j, fitting);
    end

    % The whole pipe: from its end taps, or else as the sum of spans that join end to end.
    end_to_end = isequal([1, last(in_order)], [first(in_order), numel(h)]);
    whole_length = r.L(end) - r.L(1);
    if isnan(whole_length) && end_to_end
        whole_length = sum(len);
    end
    if any(fitting) && all(same_bore([inlet, outlet], r.D))
        major = f(j) * whole_length / r.D;
        major_share(j) = major / (major + sum(span_K(j, fitting)));
    end
    loss = NaN;
    if r.one_datum
        loss = h(1) - h(end);
    end
    if isnan(loss) && end_to_end
        loss = sum(drop);
    end
    [~, a] = min(first);
    [~, b] = max(last);
    exit_bores = [outlet(b), inlet(b)];
    loss = loss + velocity_head(Q(j), inlet(a)) - velocity_head(Q(j), exit_bores(1 + meter(b)));
    if loss > 1e-12 && ~(meter(b) && last(b) == numel(h))
        power_W(j) = Q(j) * r.rho * g * loss;
    end

    usable = kept(j) && ~isnan(f(j));
    in_laminar_fit(j) = usable && (strcmp(r.fit, 'laminar') || (isempty(r.fit) && Re(j) < laminar_below));
    in_turbulent_fit(j) = usable && (strcmp(r.fit, 'turbulent') || (isempty(r.fit) && turbulent(j)));
end
